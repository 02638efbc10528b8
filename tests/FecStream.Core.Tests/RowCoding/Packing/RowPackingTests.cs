using FecStream.Packing;

namespace FecStream.Tests.Packing;

public class RowPackingTests
{
    private static readonly int[] Orders =
    [
        4, 8, 9, 16, 25, 27, 32, 49, 64, 81, 121, 125, 128, 169, 243, 256,
        .. Enumerable.Range(2, 65520)
            .Where(q => Enumerable.Range(2, (int)Math.Sqrt(q) - 1).All(factor => q % factor != 0)),
    ];

    [Fact]
    public void In_every_field_a_full_cell_wastes_less_than_three_percent()
    {
        Assert.Equal(16 + 6542, Orders.Length);
        Assert.All(Orders, q => Assert.InRange(4048.0 / RowPacking.For(q).DataBytes(4048), 1, 1.03));
    }

    [Fact]
    public void Any_data_and_any_symbols_survive_packing_and_unpacking()
    {
        foreach (var random in Seeded.Randoms(500))
        {
            int q = Orders[random.Next(2) == 0 ? random.Next(30) : random.Next(Orders.Length)],
                width = random.Next(16, 300);
            var packing = RowPacking.For(q);
            byte[] data = [.. random.Bytes(
                packing.DataBytes(width)), .. new byte[width - packing.DataBytes(width)]], row = random.Bytes(width);
            int[] symbols = new int[packing.Columns(width)];
            Assert.True(packing.Data.Unpack(data, symbols));
            packing.Data.Pack(symbols, row);
            Assert.Equal(data, row);

            int[] parity = [.. symbols.Chunk(
                packing.Parity.Symbols).SelectMany(_ => Enumerable.Range(0, packing.Parity.Symbols))
                    .Select(_ => random.Next(q))];
            int[] back = new int[parity.Length];
            packing.Parity.Pack(parity, row);
            Assert.True(packing.Parity.Unpack(row, back));
            Assert.Equal(parity, back);
        }
    }
}
