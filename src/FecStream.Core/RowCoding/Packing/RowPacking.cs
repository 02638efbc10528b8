namespace FecStream.Packing;

/// <summary>How the rows of a block hold symbols of GF(q).</summary>
/// <remarks>
/// A data row holds the user's bytes as they are, so its runs have enough symbols for any bits. A parity row may hold
/// any symbols, so its runs have enough bits for those. Unless q is a power of two, a data row therefore fills fewer
/// bytes than a parity row, and ends in zeroes. In GF(3), 11 bits of data are 7 symbols, and 5 symbols of parity are
/// one byte.
/// </remarks>
internal sealed class RowPacking
{
    // With what is lost at the end of a 4 KiB row, this keeps the waste under 3%.
    private const double MinEfficiency = 0.976;

    private RowPacking(int q, int dataSymbols, int paritySymbols)
    {
        Data = new SymbolRun(q, dataSymbols, SymbolRun.BitsHeld(q, dataSymbols));
        Parity = new SymbolRun(q, paritySymbols, SymbolRun.BitsNeeded(q, paritySymbols));
    }

    public SymbolRun Data { get; }

    public SymbolRun Parity { get; }

    /// <summary>
    /// The packing with the shortest runs that is efficient enough. One wrong bit can spoil all of its run.
    /// </summary>
    public static RowPacking For(int q)
    {
        int[] counts = [.. Enumerable.Range(1, SymbolRun.MaxBits).TakeWhile(count => Fits(q, count))];
        return counts
            .SelectMany(data => counts.Select(parity => (Data: data, Parity: parity)))
            .OrderBy(pair => (Math.Max(pair.Data, pair.Parity), pair.Data + pair.Parity))
            .Select(pair => new RowPacking(q, pair.Data, pair.Parity))
            .First(packing =>
                packing.Data.Bits * packing.Parity.Symbols >= MinEfficiency * packing.Data.Symbols * packing.Parity.Bits);
    }

    /// <summary>The packing with runs of the given lengths; null if they are empty or too long.</summary>
    public static RowPacking? With(int q, int dataSymbols, int paritySymbols) =>
        Fits(q, dataSymbols) && Fits(q, paritySymbols) ? new RowPacking(q, dataSymbols, paritySymbols) : null;

    /// <summary>The symbols in a row of so many bytes, which is the number of codewords in a block.</summary>
    public int Columns(int width) => (int)(8L * width / Parity.Bits * Parity.Symbols / Data.Symbols * Data.Symbols);

    /// <summary>The bytes at the start of a data row that may hold anything.</summary>
    public int DataBytes(int width) => (int)((long)Columns(width) / Data.Symbols * Data.Bits / 8);

    private static bool Fits(int q, int symbols) =>
        symbols is >= 1 and <= SymbolRun.MaxBits && SymbolRun.BitsNeeded(q, symbols) <= SymbolRun.MaxBits;
}
