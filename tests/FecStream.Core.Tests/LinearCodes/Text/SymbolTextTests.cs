using FecStream.Algebra;
using FecStream.Fields;
using FecStream.Text;

namespace FecStream.Tests.Text;

public class SymbolTextTests
{
    private static readonly FiniteField Ternary = FiniteField.Of(3);

    [Theory]
    [InlineData("1 0 1 2\n0 1 1 1")]
    [InlineData("\uFEFF\r\n 1,0, 1,2,\r\n\r\n0\t1\t1\t1 \r\n,,,\r\n")]
    [InlineData("1;0;1;2\r0;1;1;1;")]
    [InlineData("1012\n0111")]
    [InlineData("101-1\n0111")]
    [InlineData("10 12\n01 11")]
    [InlineData("1012; 0111")]
    [InlineData("['1012', '0111']")]
    [InlineData("1 0 1 -1; 0 1 1 1")]
    [InlineData("1 0 | 1 \u22121\n0\u00A01 | 1 1")]
    [InlineData("G = [1 0 1 2; 0 1 1 1];  % from the notes")]
    [InlineData("G=[1,0, ...\n 1,2\n 0,1,1,1]")]
    [InlineData("G = np.array([[1., 0., 1.,\n   2.],\n [0., 1., 1., 1.]], dtype=np.float64)")]
    [InlineData("1.000e+00 0.000e+00 1.000e+00 2.000e+00\n0.0 1.0 1.0 1.0")]
    [InlineData("G = matrix(GF(3), 2, 4, [[1,0,1,2], [0,1,1,1]])")]
    [InlineData("matrix(GF(3), [\n[1,0,1,2],\n[0,1,1,1]])")]
    [InlineData("[1 0 1 2]\n[0 1 1 1]")]
    [InlineData("G := [ [ 1, 0, 1, 2 ], [ 0, 1, 1, 1 ] ] * One(GF(3));;")]
    [InlineData(" 1 . 1 2\n . 1 1 1")]
    [InlineData("{{1,0,1,2},{0,1,1,1}} // C")]
    [InlineData("((1,0,1,2),\n(0,1,1,1))")]
    [InlineData("$$G = \\begin{pmatrix}\n1 & 0 & 1 & 2 \\\\ 0 & 1 & 1 & 1\n\\end{pmatrix}$$")]
    [InlineData("| a | b | c | d |\n|---|---|---|---|\n| 1 | 0 | 1 | 2 |\n| 0 | 1 | 1 | 1 |")]
    [InlineData("c1,c2,c3,c4\n\"1\",\"0\",\"1\",\"2\"\n\"0\",\"1\",\"1\",\"1\"")]
    [InlineData("The [4,2,3] tetracode\n# rows\n1 0 1 2 # first\n0 1 1 1")]
    [InlineData("[4,2] ternary code\n1012\n0111")]
    [InlineData("Hamming (4,2)\nq = 3\nk = 2\nG =\n\n   1   0   1   2\n   0   1   1   1")]
    [InlineData("Code: [4,2]\nG: 1 0 1 2\n   0 1 1 1")]
    public void Every_way_to_write_a_matrix_reads_alike(string text) =>
        Assert.Equal(Matrix.FromRows(Ternary, [1, 0, 1, 2], [0, 1, 1, 1]), SymbolText.ParseMatrix(text, Ternary));

    [Theory]
    [InlineData("1 0 1\n0 1", 2, "line 2, column 3: row 2 has the length 2")]
    [InlineData("# G\n101\n\n0111", 2, "line 4, column 4: row 2 has the length 4")]
    [InlineData("1 0 2\n0 1 1", 2, "line 1, column 5: '2' is not an element of GF(2)")]
    [InlineData("101\n031", 3, "line 2, column 2: '3'")]
    [InlineData("1 0 10\n0 1 11", 7, "line 1, column 5: '10'")]
    [InlineData("1 -1\n0 1", 4, "line 1, column 3: '-1'")]
    [InlineData("1 0.5", 3, "line 1, column 3: '0.5'")]
    [InlineData("1 ? 1", 2, "line 1, column 3: '?' is not a number")]
    [InlineData("1 O 1 1\n0 1 1 0", 2, "line 1, column 3: 'O' is not a number")]
    [InlineData("l0110\n01101", 2, "line 1, column 1: 'l'")]
    [InlineData("1 0 1 1 first row\n0 1 1 0", 2, "line 1, column 9: 'first'")]
    [InlineData("1 l 1", 2, "line 1, column 3: 'l'")]
    [InlineData("1 0 1\n0 1 1\nH =\n1 1 1", 2, "line 3, column 1: 'H'")]
    [InlineData("[1 0 1; 0 1 1]'", 2, "line 1, column 15")]
    [InlineData("[[1 0 1],\n [0 1 1],", 2, "line 1, column 1: this bracket")]
    [InlineData("[[1 0 ... 1]]", 2, "line 1, column 7")]
    [InlineData("#DIV/0!,0,1\n0,1,1", 2, "line 1, column 1: '#DIV/0!'")]
    [InlineData("[1 0] [1 1]\n[0 1] [0 1]", 2, "line 1, column 7: matrices stand side by side")]
    [InlineData("matrix(GF(2), 2, 3, [1,0,1,0,1,1])", 2, "line 1, column 18: the entries are in one list")]
    [InlineData("# A code over GF(3)\n1 1 1", 2, "line 1, column 18: it names GF(3)")]
    [InlineData("", 2, "no row")]
    public void A_fault_is_named_with_its_line_and_column(string text, int order, string fault) =>
        Assert.Contains(
            fault, Assert.Throws<FormatException>(() => SymbolText.ParseMatrix(text, FiniteField.Of(order))).Message);

    [Fact]
    public void What_a_matrix_prints_is_read_back_and_any_other_text_ends_in_a_clear_fault()
    {
        const string Pieces = "0011 2-?.,;[](){}\n\n=:#'\"\\xeG|";
        foreach (var random in Seeded.Randoms(3000))
        {
            var field = FiniteField.Of(random.GetItems([2, 3, 9, 11, 256, 929], 1)[0]);
            var matrix = random.Matrix(field, random.Next(1, 5), random.Next(2, 6));
            Assert.Equal(matrix, SymbolText.ParseMatrix(matrix.ToString(), field));

            string noise = new(random.GetItems(Pieces.AsSpan(), random.Next(20)));
            Assert.True(Record.Exception(() => SymbolText.ParseMatrix(noise, field)) is null or FormatException, noise);
            Assert.True(
                Record.Exception(() => SymbolText.ParseWord(noise, field, [3])) is null or FormatException, noise);
        }
    }

    [Theory]
    [InlineData("1 0")]
    [InlineData("")]
    [InlineData("# a comment")]
    public void Text_without_end_is_refused(string line)
    {
        var lines = Enumerable.Repeat(line, int.MaxValue);
        Assert.Contains(
            "longer than", Assert.Throws<FormatException>(() => SymbolText.ParseMatrix(lines, Ternary)).Message);
    }

    [Theory]
    [InlineData("1 ? 2 ?")]
    [InlineData("1?2?")]
    [InlineData("1? -1?  # received")]
    [InlineData("[1, \"?\", 2, \"?\"]")]
    public void A_word_is_read_with_its_erasures(string line)
    {
        var (symbols, erasures) = SymbolText.ParseWord(line, Ternary, [4])!.Value;
        Assert.Equal([1, 0, 2, 0], symbols);
        Assert.Equal([1, 3], erasures);
        Assert.Contains(
            "line 7", Assert.Throws<FormatException>(() => SymbolText.ParseWord(line, Ternary, [5], 7)).Message);
    }
}
