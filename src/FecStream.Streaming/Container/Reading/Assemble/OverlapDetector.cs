namespace FecStream.Streaming;

/// <summary>
/// Detects that stripes which were already released lay exactly where another stripe's missing cells belong. Those
/// stripes were probably stale sectors and not data. Their output cannot be taken back, so the run must not be reported
/// as a success.
/// </summary>
internal sealed class OverlapDetector
{
    // This limit only bounds memory. It is larger than the number of small containers that fit into the damage that a
    // large container can survive.
    private const int MaxBoundaries = 100_000;

    // The input positions at which a container may begin: 0, and the end of each released container.
    private readonly HashSet<long> _containerBoundaries = [0];

    // The expected ranges of the released stripe that reaches farthest into the input, and of the latest one.
    private ByteRange _farthest;
    private ByteRange _latest;

    /// <summary>
    /// Records where a stripe that was just output lay in the input. Returns true if stripes that were output earlier
    /// lay where another stripe's missing cells belong, so that they may be stale data.
    /// </summary>
    public bool RecordAndDetectOverlap(PartialStripe partial, bool beginsContainer)
    {
        bool isFirstStripe = beginsContainer && partial.Label.Offset == 0;
        bool overlaps = isFirstStripe && (BeginsBeneathReleasedStripes(partial) || EndsAnOverlap(partial.Origin));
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

    /// <summary>
    /// Whether an earlier stripe would end exactly at this position, which means that the stripes released after it lay
    /// in the place of its last cells.
    /// </summary>
    public bool EndsAnOverlap(long position) => position == _farthest.End && _latest.Offset > _farthest.Offset;

    // True if the stripe would begin at an earlier container boundary, which means that the containers released since
    // that boundary lay in the place of the stripe's first cells.
    private bool BeginsBeneathReleasedStripes(PartialStripe partial) =>
        partial.Origin < _latest.End && _containerBoundaries.Contains(partial.Origin);
}
