namespace FecStream.Streaming;

/// <summary>
/// Tracks valid cell headers of a newer format, and decides whether to refuse the input. Inside a readable stripe, such
/// headers are stale sectors. Anywhere else they are data, and skipping them as junk would lose the data silently.
/// </summary>
internal sealed class UnsupportedHeaderTracker
{
    // After this many newer headers in a row, the input is refused at once, without reading what follows them.
    private const int MaxConsecutiveHeaders = 1024;

    private (long First, long Last, string Feature)? _seen;
    private int _consecutive;

    public void Note(long position, string feature)
    {
        _seen = (_seen?.First ?? position, position, feature);
        if (++_consecutive >= MaxConsecutiveHeaders)
        {
            ThrowIfAny();
        }
    }

    public void NoteSupportedCell() => _consecutive = 0;

    /// <summary>
    /// Forgets the newer headers that lie inside a released stripe, and throws if some lie before the stripe and may be
    /// data.
    /// </summary>
    /// <param name="provenRange">The input range that is known to belong to the stripe.</param>
    /// <param name="followsDirectly">
    /// Whether the stripe continues the previous stripe, so that no data can lie between the two.
    /// </param>
    public void Resolve(ByteRange provenRange, bool followsDirectly)
    {
        if (_seen is not (long first, long last, string feature) || first >= provenRange.End)
        {
            return;
        }

        if (first < provenRange.Offset && !followsDirectly)
        {
            ThrowIfAny();
        }

        _seen = last < provenRange.End ? null : (last, last, feature);
    }

    public void ThrowIfAny()
    {
        if (_seen is (_, _, string feature))
        {
            throw UnrecognisedFormatException.Newer(feature);
        }
    }
}
