namespace FecStream.Network;

/// <summary>
/// A set of numbers, stored as sorted ranges that do not touch. Each range includes its start and excludes its end.
/// </summary>
internal sealed class RangeSet
{
    private readonly List<(long Start, long End)> _ranges = [];

    public int Count => _ranges.Count;

    public (long Start, long End) First => _ranges[0];

    /// <summary>The smallest non-negative number that is not in the set.</summary>
    public long FirstGap => _ranges is [(0, long end), ..] ? end : 0;

    public bool Covers(long start, long end) =>
        FirstEndingAfter(start) is int index && index < Count && _ranges[index].Start <= start
            && _ranges[index].End >= end;

    public void Add(long start, long end)
    {
        if (start >= end)
        {
            return;
        }

        int first = FirstEndingAfter(start - 1), last = first;
        for (; last < Count && _ranges[last].Start <= end; last++)
        {
            (start, end) = (Math.Min(start, _ranges[last].Start), Math.Max(end, _ranges[last].End));
        }

        if (last == first)
        {
            _ranges.Insert(first, (start, end));
        }
        else
        {
            _ranges[first] = (start, end);
            _ranges.RemoveRange(first + 1, last - first - 1);
        }
    }

    public void Remove(long start, long end)
    {
        for (int index = FirstEndingAfter(start); start < end && index < Count && _ranges[index].Start < end;)
        {
            (long from, long to) = _ranges[index];
            _ranges.RemoveAt(index);
            if (from < start)
            {
                _ranges.Insert(index++, (from, start));
            }

            if (to > end)
            {
                _ranges.Insert(index++, (end, to));
            }
        }
    }

    private int FirstEndingAfter(long number)
    {
        int low = 0;
        for (int high = Count; low < high;)
        {
            int middle = (low + high) / 2;
            (low, high) = _ranges[middle].End <= number ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
