using FecStream.Algebra;
using FecStream.Fields;

namespace FecStream.Packing;

/// <summary>
/// A callback that decodes one column from its syndrome. It outputs the error to subtract from the column, or null to
/// leave the column unchanged.
/// </summary>
/// <returns>False to stop decoding the remaining columns.</returns>
internal delegate bool ColumnRepair(int column, ReadOnlySpan<int> syndrome, out int[]? error);

/// <summary>
/// Matrix products and column corrections on the rows of one group, whose bytes hold packed field symbols. The data
/// rows come first, then the parity rows.
/// </summary>
internal abstract class RowArithmetic
{
    /// <summary>
    /// Chooses the implementation: directly on the bytes if each byte holds a whole number of symbols, and otherwise on
    /// unpacked symbols.
    /// </summary>
    public static RowArithmetic For(FiniteField field, RowPacking packing, int dataRows)
    {
        bool symbolsDivideAByte = field.Characteristic == 2 && 8 % field.Degree == 0;
        return symbolsDivideAByte && packing is { Data.Symbols: 1, Parity.Symbols: 1 }
            ? new ByteArithmetic(field)
            : new UnpackedArithmetic(field, packing, dataRows);
    }

    /// <summary>
    /// Multiplies a matrix by the rows whose indices are in <paramref name="from"/>, and writes the product to the rows
    /// whose indices are in <paramref name="to"/>.
    /// </summary>
    public abstract void Multiply(Matrix matrix, ReadOnlySpan<Memory<byte>> rows, int[] from, int[] to);

    /// <summary>
    /// Calls <paramref name="repair"/> for each column whose syndrome is not zero, and subtracts the error that it
    /// finds. Only the rows listed in <paramref name="suspects"/> are written.
    /// </summary>
    public abstract void RepairColumns(
        Matrix check, ReadOnlySpan<Memory<byte>> rows, int[] suspects, ColumnRepair repair);
}
