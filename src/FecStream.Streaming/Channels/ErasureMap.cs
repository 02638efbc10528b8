namespace FecStream.Streaming;

/// <summary>The places in a stream that are known to be bad.</summary>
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

    /// <summary>The bad ranges, in order and apart from each other.</summary>
    public IReadOnlyList<ByteRange> Erasures { get; }

    /// <summary>
    /// Reads a GNU ddrescue mapfile, in UTF-8 or UTF-16. Whatever it does not mark as finished is an erasure, which
    /// includes everything past its last block.
    /// </summary>
    /// <exception cref="FormatException">It is not a mapfile. The message names the line.</exception>
    public static ErasureMap ReadMapfile(Stream mapfile) => new(MapfileParser.ReadErasures(mapfile));
}
