namespace FecStream.Streaming;

/// <summary>
/// The lost ranges of one run, in order. Once the list is full, the last range grows to include all further losses.
/// </summary>
internal sealed class LossList
{
    public const int MaxRanges = 10_000;

    private readonly List<LostRange> _ranges = [];

    public IReadOnlyList<LostRange> Ranges => _ranges;

    /// <summary>
    /// Adds a range that may begin before existing ranges, and removes the ranges that begin at or after it.
    /// </summary>
    public void Supersede(LostRange range)
    {
        _ranges.RemoveAll(earlier => earlier.Offset >= range.Offset);
        Add(range);
    }

    /// <summary>Adds a range, merging it into the last one if it continues that range or the list is full.</summary>
    public void Add(LostRange range)
    {
        if (_ranges is [.., LostRange last] && (_ranges.Count == MaxRanges || Continues(range, last)))
        {
            _ranges[^1] = last with { Length = range.Offset + range.Length - last.Offset };
        }
        else
        {
            _ranges.Add(range);
        }
    }

    private static bool Continues(LostRange range, LostRange previous) =>
        previous.Cause == range.Cause && previous.Offset + previous.Length == range.Offset;
}
