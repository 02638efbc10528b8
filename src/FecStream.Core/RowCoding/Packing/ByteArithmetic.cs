using FecStream.Algebra;
using FecStream.Decoding;
using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Packing;

/// <summary>
/// Row arithmetic for GF(2), GF(4), GF(16) and GF(256), in which a byte holds a whole number of symbols. Multiplying
/// all symbols of a byte by a constant is linear over GF(2), so the GF(256) kernels can do it, given other tables.
/// </summary>
internal sealed class ByteArithmetic(FiniteField field) : RowArithmetic
{
    private readonly byte[] _tables = MultiplicationTables.For(field);

    public override void Multiply(Matrix matrix, ReadOnlySpan<Memory<byte>> rows, int[] from, int[] to) =>
        Multiply(matrix, Select(rows, from), Select(rows, to));

    public override void RepairColumns(
        Matrix check, ReadOnlySpan<Memory<byte>> rows, int[] suspects, ColumnRepair repair)
    {
        RentedRows products = new(check.Rows, rows[0].Length);
        Multiply(check, rows, products.Rows);
        using ColumnSyndromes syndromes = new(products);
        byte[] packed = new byte[check.Rows];
        int[] syndrome = new int[check.Rows];
        foreach (int at in syndromes.DamagedColumns)
        {
            syndromes.CopyColumn(at, packed);
            for (int shift = 0; shift < 8; shift += field.Degree)
            {
                int[]? error = null;
                if (Extract(packed, shift, syndrome) && !repair(((8 * at) + shift) / field.Degree, syndrome, out error))
                {
                    return;
                }

                foreach (int row in error is null ? [] : suspects)
                {
                    if (error![row] != 0)
                    {
                        rows[row].Span[at] ^= (byte)(error[row] << shift);
                    }
                }
            }
        }
    }

    private static Memory<byte>[] Select(ReadOnlySpan<Memory<byte>> rows, int[] which)
    {
        Memory<byte>[] selected = new Memory<byte>[which.Length];
        for (int i = 0; i < which.Length; i++)
        {
            selected[i] = rows[which[i]];
        }

        return selected;
    }

    // Extracts the symbol at the given bit offset from each byte, and returns whether any of the symbols is nonzero.
    private bool Extract(byte[] packed, int shift, int[] symbols)
    {
        int any = 0, mask = field.Order - 1;
        for (int i = 0; i < packed.Length; i++)
        {
            any |= symbols[i] = (packed[i] >> shift) & mask;
        }

        return any != 0;
    }

    private void Multiply(Matrix matrix, ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs)
    {
        ReadOnlySpan<int> entries = matrix.Entries;
        using RentedRows factors = new(1, entries.Length);
        Span<byte> bytes = factors.All;
        for (int i = 0; i < entries.Length; i++)
        {
            bytes[i] = (byte)entries[i];
        }

        RowKernels.Best.Multiply(bytes, inputs, outputs, _tables);
    }
}
