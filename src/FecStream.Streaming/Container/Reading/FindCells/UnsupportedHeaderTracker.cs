namespace FecStream.Streaming;

/// <summary>
/// Keeps track of sound headers from a newer format. Inside a stripe that we can read they are stale sectors. Anywhere
/// else they are data, and to skip them as junk would lose it in silence.
/// </summary>
internal sealed class UnsupportedHeaderTracker
{
    // So many in a row are refused at once, without reading on to see what surrounds them.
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

    /// <summary>Accounts for a stripe that is released.</summary>
    /// <param name="provenRange">The part of the input that is known to be its own.</param>
    /// <param name="followsDirectly">
    /// Whether it continues the stripe before it, so that no data can lie between them.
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
