namespace FecStream.Streaming;

/// <summary>
/// Notices, after the fact, that stripes which were released lay exactly in the place of another's missing cells. They
/// were then probably stale sectors and not data, but they cannot be taken back, so the run must not end as a success.
/// </summary>
internal sealed class OverlapDetector
{
    // Enough for every container that fits into the survivable damage of a large one; it only bounds memory.
    private const int MaxBoundaries = 100_000;

    private readonly HashSet<long> _containerBoundaries = [0];
    private ByteRange _farthest;
    private ByteRange _latest;

    /// <summary>Takes note of a stripe that is released, and says whether it shows such an overlap.</summary>
    public bool RecordAndDetectOverlap(PartialStripe partial, bool beginsContainer)
    {
        bool overlaps = beginsContainer && partial.Label.Offset == 0
            && ((partial.Origin < _latest.End && _containerBoundaries.Contains(partial.Origin))
                || EndsAnOverlap(partial.Origin));
        _latest = partial.ExpectedRange;
        _farthest = _latest.End > _farthest.End ? _latest : _farthest;
        if (_containerBoundaries.Count > MaxBoundaries)
        {
            _containerBoundaries.Clear();
        }

        if (partial.Label.IsLast)
        {
            _containerBoundaries.Add(_latest.End);
        }

        return overlaps;
    }

    /// <summary>Whether an earlier stripe would end exactly here, so that the later ones lay in its tail.</summary>
    public bool EndsAnOverlap(long position) => position == _farthest.End && _latest.Offset > _farthest.Offset;
}
