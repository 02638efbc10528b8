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

    // How far to look for the next header when a segment ends in bytes that are no blocks.
    private const int MaxSegmentsSearched = 32;

    private readonly ShardHeaderFinder _finder = new(layout);

    // The first is the shift at which the last segment ended.
    private readonly List<long> _knownShifts = shard.ShiftsOf(layout) is [_, ..] shifts ? shifts : [0];
    private int? _row = shard.Layout == layout ? shard.Row : null;
    private IPlaceReader? _file;
    private byte[]? _scratch;
    private long _searchedTo;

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
            bool lacksItsEnd = segment.DataLength is not int length || lastBlock < layout.BlockCount(length) - 1;
            if (lacksItsEnd && pass == shifts.Count - 1)
            {
                SearchAhead((stripe * layout.SegmentSize) + _knownShifts[0] + layout.SegmentSize, shifts);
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

    // The missing blocks may follow a long insertion. No range is searched twice, so the work stays linear.
    private void SearchAhead(long start, List<long> shifts)
    {
        if (start < _searchedTo)
        {
            return;
        }

        _scratch ??= new byte[layout.SegmentSize];
        long end = Math.Min(shard.File.Size, start + (MaxSegmentsSearched * (long)layout.SegmentSize));
        bool isFound = false;
        for (_searchedTo = Math.Max(0, start); _searchedTo < end && !isFound; _searchedTo += _scratch.Length)
        {
            _file!.Read(_scratch, _searchedTo, willContinue: true);
            isFound = AddShiftsSeen(_scratch, _searchedTo, shifts);
        }
    }

    // Returns whether the bytes have any header of this version.
    private bool AddShiftsSeen(ReadOnlySpan<byte> bytes, long offset, List<long> shifts)
    {
        List<(int Offset, ShardHeader Header)> headers = _finder.FindAll(bytes);
        headers.RemoveAll(found => found.Header.Layout != layout);
        foreach ((int at, ShardHeader header) in headers)
        {
            long shift = header.ShiftAt(offset + at);
            if (shifts.Count < MaxShifts && !shifts.Contains(shift))
            {
                shifts.Add(shift);
                Remember(shift, rank: _knownShifts[0] == shift ? 0 : 1);
            }
        }

        return headers.Count > 0;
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
