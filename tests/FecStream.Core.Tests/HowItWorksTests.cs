using System.Text;
using FecStream.Codes;
using FecStream.Decoding;
using FecStream.Fields;
using FecStream.Linear;
using FecStream.WordDecoders;

namespace FecStream.Tests;

/// <summary>The numbers in the worked examples of docs/how-it-works.md.</summary>
public class HowItWorksTests
{
    private static readonly LinearCode Hamming = CodeFamilies.Hamming(3);
    private static readonly ReedSolomonCode ReedSolomon = new(4, 4);

    [Fact]
    public void The_letter_K_is_encoded_and_one_flipped_bit_is_corrected()
    {
        Assert.Equal(Bits("1110000 1001100 0101010 1101001"), Hamming.Generator.Entries.ToArray());
        Assert.Equal(Bits("0001111 0110011 1010101"), Hamming.Check.Entries.ToArray());
        Assert.Equal(Bits("1001100"), Hamming.Encode(Bits("0100")));
        Assert.Equal(Bits("0110011"), Hamming.Encode(Bits("1011")));

        var decoded = WordDecoder.Create(Hamming, DecodingMethod.Syndrome).Decode(Bits("0110111"));
        Assert.Equal(Bits("101"), decoded.Syndrome);
        Assert.Equal(new Correction(Position: 4, Error: 1, WasErased: false), Assert.Single(decoded.Corrections));
        Assert.Equal(Bits("1011"), decoded.Message);
    }

    [Fact]
    public void Two_errors_have_the_same_syndrome_as_one() =>
        Assert.Equal(Bits("101"), Hamming.Syndrome(Bits("1001000")));

    [Fact]
    public void Hello_world_has_the_parity_rows_of_the_picture() =>
        Assert.Equal("EE10A9 E37C4E 118AC8 6AF764", string.Join(' ', HelloWorld()[4..].Select(row => Hex(row.Span))));

    [Fact]
    public void Hella_is_corrected_to_Hello()
    {
        var rows = HelloWorld();
        rows[1].Span[1] = (byte)'a';

        var field = FiniteField.Of(Gf256.Order, Gf256.Polynomial);
        int[] points = [4, 5, 6, 7, 0, 1, 2, 3];
        int[] syndromes = [.. Enumerable.Range(0, 4).Select(Syndrome)];
        Assert.Equal([0x0E, 0x36, 0xEE, 0x71], syndromes);
        int[] locator = TextbookBerlekampMassey.ShortestRecurrence(field, syndromes);
        Assert.Equal([1, 5], locator);
        var forney = new ForneyFormula(field, syndromes, locator, firstExponent: 0);
        Assert.Equal(0x0E, forney.ErrorValue(field.Divide(1, 5)));

        Assert.True(ReedSolomon.TryCorrect(rows, RowDamage.Unknown));
        Assert.True(rows.SameAs(HelloWorld()));

        int Syndrome(int j) =>
            rows.Zip(points, (row, point) => field.Multiply(row.Span[1], field.Power(point, j))).Aggregate(field.Add);
    }

    [Fact]
    public void Two_transforms_give_the_parity_of_the_first_column()
    {
        byte[] block = [0x48, 0x6C, 0x20, 0x72];
        RecursiveAdditiveFft.Inverse(block, firstPoint: 4);
        Assert.Equal("EE0D0976", Hex(block));
        RecursiveAdditiveFft.Forward(block, firstPoint: 0);
        Assert.Equal("EEE3116A", Hex(block));
    }

    private static Memory<byte>[] HelloWorld()
    {
        byte[] bytes = [.. Encoding.ASCII.GetBytes("Hello, world"), .. new byte[12]];
        Memory<byte>[] rows = [.. bytes.Chunk(3).Select(row => row.AsMemory())];
        ReedSolomon.Encode(rows);
        return rows;
    }

    private static int[] Bits(string digits) => [.. digits.Where(char.IsAsciiDigit).Select(digit => digit - '0')];

    private static string Hex(ReadOnlySpan<byte> bytes) => Convert.ToHexString(bytes);
}
