namespace FecStream.Streaming;

/// <summary>The byte ranges of a stream that are known to be bad.</summary>
public sealed class ErasureMap
{
    /// <summary>Makes a map of the given ranges, which may overlap and come in any order.</summary>
    public ErasureMap(IEnumerable<ByteRange> erasures)
    {
        ByteRange[] sorted = [.. erasures.OrderBy(range => range.Offset)];
        if (sorted.Any(range => range.Offset < 0 || range.Length < 0 || range.End < 0))
        {
            throw new ArgumentOutOfRangeException(nameof(erasures), "An erasure lies between 0 and 2^63.");
        }

        Erasures = [.. ByteRange.Merge(sorted)];
    }

    /// <summary>The bad ranges, sorted, with no two touching or overlapping.</summary>
    public IReadOnlyList<ByteRange> Erasures { get; }

    /// <summary>
    /// Reads a GNU ddrescue mapfile, in UTF-8 or UTF-16. Every range that the mapfile does not mark as finished is an
    /// erasure, including everything after the last block.
    /// </summary>
    /// <exception cref="FormatException">The input is not a mapfile. The message gives the line number.</exception>
    public static ErasureMap ReadMapfile(Stream mapfile) => new(MapfileParser.ReadErasures(mapfile));
}
