namespace FecStream.Streaming;

/// <summary>
/// The lost ranges of a run, in order. Its size is bounded: past the bound, the last range grows to take in the rest.
/// </summary>
internal sealed class LossList
{
    public const int MaxRanges = 10_000;

    private readonly List<LostRange> _ranges = [];

    public IReadOnlyList<LostRange> Ranges => _ranges;

    /// <summary>Adds a range that reaches back, in place of those that it takes in.</summary>
    public void Supersede(LostRange range)
    {
        _ranges.RemoveAll(earlier => earlier.Offset >= range.Offset);
        Add(range);
    }

    public void Add(LostRange range)
    {
        if (_ranges is [.., LostRange last]
            && (_ranges.Count == MaxRanges || (last.Cause == range.Cause && last.Offset + last.Length == range.Offset)))
        {
            _ranges[^1] = last with { Length = range.Offset + range.Length - last.Offset };
        }
        else
        {
            _ranges.Add(range);
        }
    }
}
