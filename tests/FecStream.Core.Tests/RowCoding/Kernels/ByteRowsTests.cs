using FecStream.Kernels;

namespace FecStream.Tests.Kernels;

public class ByteRowsTests
{
    [Fact]
    public void Or_matches_its_definition_at_every_length()
    {
        var random = new Random(1);
        for (int length = 0; length < 200; length++)
        {
            var rows = random.Rows(2, length);
            var expected = rows[0].ToArray().Zip(rows[1].ToArray(), (a, b) => (byte)(a | b)).ToArray();
            ByteRowOperations.Or(rows[0].Span, rows[1].Span);
            Assert.Equal(expected, rows[0].ToArray());
        }
    }

    [Fact]
    public void Xor_matches_its_definition_at_every_length()
    {
        var random = new Random(3);
        for (int length = 0; length < 200; length++)
        {
            var rows = random.Rows(2, length);
            var expected = rows[0].ToArray().Zip(rows[1].ToArray(), (a, b) => (byte)(a ^ b)).ToArray();
            ByteRowOperations.Xor(rows[0].Span, rows[1].Span);
            Assert.Equal(expected, rows[0].ToArray());
        }
    }

    [Fact]
    public void XorWithCounter_matches_its_definition_at_every_length()
    {
        var random = new Random(2);
        for (int length = 0; length < 200; length++)
        {
            var rows = random.Rows(2, length);
            ulong first = BitConverter.ToUInt64(random.Bytes(8)), step = BitConverter.ToUInt64(random.Bytes(8));
            var expected =
                rows[0].ToArray()
                    .Select((value, at) => (byte)(value ^ ((first + ((ulong)(at / 8) * step)) >> (8 * (at % 8)))));
            ByteRowOperations.XorWithCounter(rows[0].Span, rows[1].Span, first, step);
            Assert.Equal(expected, rows[1].ToArray());
        }
    }

    [Fact]
    public void IndexOfTwoInFour_matches_its_definition()
    {
        byte[] mark = [1, 2, 3, 4];
        foreach (var random in Seeded.Randoms(2000))
        {
            int count = random.Next(200), alphabet = random.Next(5, 60);
            byte[] bytes = [.. Enumerable.Range(0, count + 3).Select(_ => (byte)random.Next(alphabet))];
            int expected =
                Enumerable.Range(0, count)
                    .FirstOrDefault(at => mark.Index().Count(p => bytes[at + p.Index] == p.Item) >= 2, -1);
            Assert.Equal(expected, ByteRowOperations.IndexOfTwoInFour(bytes, mark));
        }
    }
}
