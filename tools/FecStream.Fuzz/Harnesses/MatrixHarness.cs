using FecStream.Algebra;
using FecStream.Fields;
using FecStream.Linear;
using FecStream.Text;

namespace FecStream.Fuzz;

/// <summary>Matrices and words as people type them. The first byte picks the field.</summary>
internal sealed class MatrixHarness : Harness
{
    private static readonly int[] Orders = [2, 3, 4, 7, 9, 11, 16, 256, 257];

    private static readonly string[] Samples =
    [
        "1 0 0 1 1\n0 1 0 1 0\n0 0 1 0 1\n", "G = [1 0 1; 0 1 ...\n 1] % MATLAB", "10101, 01110", "1;0;1\r\n0;1;1\r\n",
        "np.array([[1., 0, 1.0e+00],\n [0, 1, -1]], dtype=int)",
        "A title over GF(2)\nq = 2\n1 . 1\n. 1 0x1", "10?1 0?1",
        "\\begin{pmatrix} 1 & 0 \\\\ 0 & 1 \\end{pmatrix}", "matrix(GF(3), 2, [1,0,2,1])", "[[1,0],[0,1]]*Z(2)^0",
    ];

    public override IEnumerable<string> Words =>
    [
        "...", "\\\\", "\\begin{array}{cc}", "\\end{array}", "\\hline", "dtype=", "over GF(", "(GF(4)", "*Z(2)",
        "#N/A", "```",
        ".T", "]'", "0x", "e+", "\u2212", "\u239B", "\u2502", "\e[0m", "H:", "//", "4294967296",
    ];

    public override IEnumerable<byte[]> Seeds() =>
        Samples.SelectMany((text, i) =>
            (byte[][])[[0, .. Utf8(text)], [(byte)i, .. i == 1 ? Utf16(text) : Utf8(text)]]);

    public override void Run(byte[] input)
    {
        if (input is not [byte choice, .. byte[] text])
        {
            return;
        }

        string[] lines = new StreamReader(new MemoryStream(text)).ReadToEnd().Split(['\r', '\n']);
        FiniteField field = FiniteField.Of(Orders[choice % Orders.Length]);
        if (UnlessRefused(() => SymbolText.ParseWord(lines[0], field, [4, 7])?.Symbols!) is int[] word)
        {
            Require(word.Length is 4 or 7 && word.All(symbol => symbol >= 0 && symbol < field.Order),
                "a word fits its code");
        }

        if (UnlessRefused(() => SymbolText.ParseMatrix(lines, field)) is not Matrix matrix)
        {
            return;
        }

        Require(matrix is { Rows: > 0, Columns: > 0 }, "a matrix has entries");
        Require(matrix.Columns == 1 || SymbolText.ParseMatrix(matrix.ToString(), field).Equals(matrix),
            "a matrix reads back");
        if (matrix.Columns <= 64)
        {
            LinearCode code = LinearCode.FromGenerator(matrix);
            Require(code.Dimension + LinearCode.FromCheck(matrix).Dimension == code.Length,
                "a code and its dual fill the space");
        }
    }
}
