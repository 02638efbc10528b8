namespace FecStream.Files;

/// <summary>Reads one stripe's blocks from a shard's file, and finds them if bytes were inserted or removed.</summary>
/// <remarks>
/// A block's shift is the distance from its right position to where it lies. Every header that is seen reveals a shift,
/// and the reader tries each of those until it has all the blocks.
/// </remarks>
internal sealed class SegmentReader(FoundShard shard, ShardLayout layout, ReadFrom from) : IDisposable
{
    // The most reads for one segment, and the most shifts that are remembered.
    private const int MaxShifts = 32;

    private readonly ShardHeaderFinder _finder = new(layout);

    // The first is the shift at which the last segment ended.
    private readonly List<long> _knownShifts = shard.ShiftsOf(layout) is [_, ..] shifts ? shifts : [0];
    private int? _row = shard.Layout == layout ? shard.Row : null;
    private IPlaceReader? _file;
    private byte[]? _scratch;

    public void Read(long stripe, ShardSegment segment)
    {
        _file ??= shard.Place.OpenRead(shard.File, from);
        segment.Reset();
        segment.Row = _row;
        List<long> shifts = [_knownShifts[0]];
        int lastBlock = -1;
        for (int pass = 0; pass < Math.Min(shifts.Count, MaxShifts); pass++)
        {
            Span<byte> bytes = pass == 0 ? segment.Bytes.Span : _scratch ??= new byte[layout.SegmentSize];
            long offset = (stripe * layout.SegmentSize) + shifts[pass];
            _file.Read(bytes, offset, willContinue: true);
            int found = TakeBlocks(bytes, stripe, segment);
            segment.IsShifted |= found >= 0 && shifts[pass] != 0;
            if (found > lastBlock)
            {
                lastBlock = found;
                Remember(shifts[pass], rank: 0);
            }

            if (segment.HasAllHeaders)
            {
                break;
            }

            AddShiftsSeen(bytes, offset, shifts);
            if (segment.HeaderCount == 0)
            {
                shifts.AddRange(_knownShifts.FindAll(shift => !shifts.Contains(shift)));
            }
        }

        _row = segment.Row;
    }

    public void Dispose() => _file?.Dispose();

    // Takes the blocks that the segment lacks and that are in their slots in these bytes. Returns the last, or -1.
    private int TakeBlocks(Span<byte> bytes, long stripe, ShardSegment segment)
    {
        int last = -1;
        for (int block = 0; block < layout.BlocksInAStripe && !segment.HasAllHeaders; block++)
        {
            Span<byte> stored = bytes.Slice(block * ShardLayout.BlockSize, ShardLayout.BlockSize);
            bool isWanted = segment.Headers[block] is null
                && _finder.Read(stored) is ShardHeader header
                && header.Layout == layout && header.Block == (stripe * layout.BlocksInAStripe) + block
                && segment.TryAdd(block, header);
            if (isWanted && !stored.Overlaps(segment.Block(block)))
            {
                stored.CopyTo(segment.Block(block));
            }

            last = isWanted ? block : last;
        }

        return last;
    }

    private void AddShiftsSeen(ReadOnlySpan<byte> bytes, long offset, List<long> shifts)
    {
        foreach ((int at, ShardHeader header) in _finder.FindAll(bytes))
        {
            long shift = header.ShiftAt(offset + at);
            if (header.Layout == layout && shifts.Count < MaxShifts && !shifts.Contains(shift))
            {
                shifts.Add(shift);
                Remember(shift, rank: _knownShifts[0] == shift ? 0 : 1);
            }
        }
    }

    private void Remember(long shift, int rank)
    {
        _knownShifts.Remove(shift);
        _knownShifts.Insert(rank, shift);
        if (_knownShifts.Count > MaxShifts)
        {
            _knownShifts.RemoveAt(MaxShifts);
        }
    }
}
