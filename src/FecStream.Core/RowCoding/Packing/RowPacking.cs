namespace FecStream.Packing;

/// <summary>Describes how symbols of GF(q) are packed into the bytes of data rows and parity rows.</summary>
/// <remarks>
/// Symbols are packed in chunks of a few symbols each. A data row holds the user's bytes unchanged, so a data chunk has
/// enough symbols to represent any value of its bits. A parity row may hold any symbols, so a parity chunk has enough
/// bits to represent any value of its symbols. Unless q is a power of two, a data row therefore fills fewer bytes than
/// a parity row, and ends in zeroes. In GF(3), 11 bits of data are 7 symbols, and 5 symbols of parity are one byte.
/// </remarks>
internal sealed class RowPacking
{
    // The least ratio of data bits per symbol to parity bits per symbol. Including the unused bytes at the end of a 4
    // KiB row, this ratio keeps the wasted space under 3%.
    private const double MinEfficiency = 0.976;

    private RowPacking(int q, int dataSymbols, int paritySymbols)
    {
        Data = new SymbolPacker(q, dataSymbols, SymbolPacker.BitsHeld(q, dataSymbols));
        Parity = new SymbolPacker(q, paritySymbols, SymbolPacker.BitsNeeded(q, paritySymbols));
    }

    public SymbolPacker Data { get; }

    public SymbolPacker Parity { get; }

    private bool IsEfficient => Data.Bits * Parity.Symbols >= MinEfficiency * Data.Symbols * Parity.Bits;

    /// <summary>
    /// Chooses the packing with the shortest chunks that is efficient enough. Short chunks are better because one wrong
    /// bit can corrupt every symbol of its chunk.
    /// </summary>
    public static RowPacking For(int q)
    {
        int[] counts = [.. Enumerable.Range(1, SymbolPacker.MaxBits).TakeWhile(count => Fits(q, count))];
        return counts
            .SelectMany(data => counts.Select(parity => (Data: data, Parity: parity)))
            .OrderBy(pair => (Math.Max(pair.Data, pair.Parity), pair.Data + pair.Parity))
            .Select(pair => new RowPacking(q, pair.Data, pair.Parity))
            .First(packing => packing.IsEfficient);
    }

    /// <summary>
    /// The packing with the given numbers of symbols in a chunk; null if either chunk is empty or too long.
    /// </summary>
    public static RowPacking? With(int q, int dataSymbols, int paritySymbols) =>
        Fits(q, dataSymbols) && Fits(q, paritySymbols) ? new RowPacking(q, dataSymbols, paritySymbols) : null;

    /// <summary>
    /// The number of symbols in a row of <paramref name="width"/> bytes, which is the number of codewords in a group.
    /// </summary>
    public int Columns(int width) => (int)(8L * width / Parity.Bits * Parity.Symbols / Data.Symbols * Data.Symbols);

    /// <summary>
    /// The number of bytes at the start of a data row that hold data. The rest of the row must be zero.
    /// </summary>
    public int DataBytes(int width) => (int)((long)Columns(width) / Data.Symbols * Data.Bits / 8);

    private static bool Fits(int q, int symbols) =>
        symbols is >= 1 and <= SymbolPacker.MaxBits && SymbolPacker.BitsNeeded(q, symbols) <= SymbolPacker.MaxBits;
}
