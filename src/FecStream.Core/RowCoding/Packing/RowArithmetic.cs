using FecStream.Algebra;
using FecStream.Fields;

namespace FecStream.Packing;

/// <summary>What to subtract from a column that has the given syndrome; null to leave it as it is.</summary>
/// <returns>False to give up on all further columns.</returns>
internal delegate bool ColumnRepair(int column, ReadOnlySpan<int> syndrome, out int[]? error);

/// <summary>Linear algebra on the packed rows of one block: the data rows, then the parity rows.</summary>
internal abstract class RowArithmetic
{
    /// <summary>Works on the bytes as they lie where a byte holds whole symbols, and else unpacks them.</summary>
    public static RowArithmetic For(FiniteField field, RowPacking packing, int dataRows) =>
        field.Characteristic == 2 && 8 % field.Degree == 0 && packing is { Data.Symbols: 1, Parity.Symbols: 1 }
            ? new ByteArithmetic(field)
            : new UnpackedArithmetic(field, packing, dataRows);

    /// <summary>
    /// Overwrites the rows that <paramref name="to"/> names with a matrix times those that <paramref name="from"/>
    /// names.
    /// </summary>
    public abstract void Multiply(Matrix matrix, ReadOnlySpan<Memory<byte>> rows, int[] from, int[] to);

    /// <summary>Offers each column whose syndrome is not zero for repair. Only the suspect rows are written.</summary>
    public abstract void RepairColumns(
        Matrix check, ReadOnlySpan<Memory<byte>> rows, int[] suspects, ColumnRepair repair);
}
