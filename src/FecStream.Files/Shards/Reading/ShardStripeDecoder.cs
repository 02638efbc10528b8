using System.Collections;
using FecStream.Decoding;
using FecStream.Ladder;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>Recovers one stripe's data from the segments that were read, and confirms it by its digest.</summary>
/// <remarks>
/// The blocks with the same number in all shards are a group. If K segments look whole, all groups have the same
/// erasures and are solved at once. Otherwise each group goes through the <see cref="DecodingLadder"/>.
/// </remarks>
internal sealed class ShardStripeDecoder(ShardLayout layout, CancellationToken token)
{
    public ShardStripe Stripe { get; } = new(layout);

    /// <summary>Whether the last stripe was confirmed from K segments that had no damage.</summary>
    public bool WasClean { get; private set; }

    /// <summary>Returns whether <see cref="Stripe"/> now holds confirmed data. Counts each segment's damage.</summary>
    public bool TryDecode(long number, List<ShardSegment> segments)
    {
        Stripe.Begin(number, DataLengthOf(segments));
        foreach (ShardSegment segment in segments)
        {
            segment.DamagedBlocks = Math.Max(0, Stripe.BlockCount - segment.HeaderCount);
        }

        WasClean = TrySolveWholeRows(segments) && Stripe.Confirm();
        if (WasClean)
        {
            return true;
        }

        // If every group is solved and yet the digest differs, some block is wrong although it passes its checksum.
        return TryEachGroup(segments, ClimbLadder)
            && (Stripe.Confirm() || (TryEachGroup(segments, CorrectWithoutChecksums) && Stripe.Confirm()));
    }

    // The length that most segments give. With no header at all, a full stripe is the best guess.
    private int DataLengthOf(List<ShardSegment> segments)
    {
        int Votes(ShardSegment segment) => segment.DataLength is null
            ? 0
            : segments.FindAll(other => other.DataLength == segment.DataLength).Count;
        ShardSegment? winner = segments.Count > 0 && 2 * Votes(segments[0]) > segments.Count
            ? segments[0]
            : segments.MaxBy(Votes);
        return winner?.DataLength ?? layout.FullStripe;
    }

    // The digest is a far stronger check than the blocks' checksums, so those are skipped here.
    private bool TrySolveWholeRows(List<ShardSegment> segments)
    {
        ShardSegment?[] byRow = new ShardSegment?[layout.Shards];
        foreach (ShardSegment segment in segments)
        {
            if (segment.HasAllHeaders && segment.DataLength == Stripe.DataLength)
            {
                byRow[segment.Row!.Value] ??= segment;
            }
        }

        List<int> sources = [], targets = [];
        for (int row = 0; row < byRow.Length && sources.Count < layout.Needed; row++)
        {
            if (byRow[row] is not null)
            {
                sources.Add(row);
            }
            else if (row < layout.Needed)
            {
                targets.Add(row);
            }
        }

        if (sources.Count < layout.Needed)
        {
            return false;
        }

        foreach (int row in sources)
        {
            for (int block = 0; block < Stripe.BlockCount; block++)
            {
                Stripe.ReadBlock(row, block, byRow[row]!.Block(block));
            }
        }

        if (targets.Count > 0)
        {
            Stripe.Code.Rebuild(Stripe.Rows, [.. sources], [.. targets]);
        }

        return true;
    }

    // After a group has failed, the others are only loaded, so that all the damage is counted.
    private bool TryEachGroup(List<ShardSegment> segments, Func<ReceivedRows, uint?[], bool> solve)
    {
        segments.ForEach(segment => segment.DamagedBlocks = 0);
        bool allSolved = true;
        for (int block = 0; block < Stripe.BlockCount; block++)
        {
            token.ThrowIfCancellationRequested();
            uint?[] checksums = new uint?[layout.Shards];
            ReceivedRows group = LoadGroup(segments, block, checksums);
            allSolved = allSolved
                && group.In(RowState.Absent, RowState.Absent).Count <= Stripe.Code.ParityRows
                && solve(group, checksums);
        }

        return allSolved;
    }

    private ReceivedRows LoadGroup(List<ShardSegment> segments, int block, uint?[] checksums)
    {
        Memory<byte>[] rows = new Memory<byte>[layout.Shards];
        for (int row = 0; row < rows.Length; row++)
        {
            rows[row] = Stripe.Payload(row, block);
        }

        ReceivedRows group = new(
            rows, new RowState[rows.Length], new BitArray?[rows.Length],
            row => checksums[row] is uint checksum ? checksum == FastCrc32.Hash(rows[row].Span) : null)
        {
            Cancellation = token,
        };
        foreach (ShardSegment segment in segments)
        {
            bool isIntact = segment.Row is int row && LoadBlock(segment, row, block, group, checksums);
            segment.DamagedBlocks += isIntact ? 0 : 1;
        }

        return group;
    }

    // Returns false if the block is seen to be damaged. Of two copies of a block, the better one is kept.
    private bool LoadBlock(ShardSegment segment, int row, int block, ReceivedRows group, uint?[] checksums)
    {
        uint? checksum = segment.Headers[block]?.Checksum;
        if (group.States[row] == RowState.Intact || (checksum is null && group.States[row] != RowState.Absent))
        {
            return checksum is not null;
        }

        ReadOnlySpan<byte> stored = Stripe.ReadBlock(row, block, segment.Block(block));
        checksums[row] = checksum;
        group.States[row] = group.PassesChecksum(row) switch
        {
            true => RowState.Intact,
            false => RowState.ChecksumFailed,
            null => stored.ContainsAnyExcept(stored[0]) ? RowState.LikelyErased : RowState.Absent,
        };
        bool isPartlyRight = group.States[row] is RowState.ChecksumFailed or RowState.LikelyErased;
        group.ErasedBytes[row] = isPartlyRight ? BlankRangeDetector.Flag(stored) : null;
        return group.States[row] == RowState.Intact;
    }

    private bool ClimbLadder(ReceivedRows group, uint?[] checksums) =>
        DecodingLadder.Climb(Stripe.Code, group).Solved
        || (CorrectSingleBits(group, checksums) && DecodingLadder.Climb(Stripe.Code, group).Solved);

    // A CRC locates one flipped bit without any parity, so this works even when only K shards are left.
    private static bool CorrectSingleBits(ReceivedRows group, uint?[] checksums)
    {
        bool hasCorrected = false;
        foreach (int row in group.In(RowState.ChecksumFailed, RowState.ChecksumFailed))
        {
            if (FlippedBitLocator.Locate(group.Rows[row].Span, checksums[row]!.Value) is int bit)
            {
                group.Rows[row].Span[bit >> 3] ^= (byte)(1 << (bit & 7));
                (group.States[row], group.ErasedBytes[row], hasCorrected) = (RowState.Intact, null, true);
            }
        }

        return hasCorrected;
    }

    private bool CorrectWithoutChecksums(ReceivedRows group, uint?[] checksums)
    {
        List<int> damaged = group.In(RowState.Absent, RowState.ChecksumFailed);
        return damaged.Count > Stripe.Code.ParityRows
            ? ClimbLadder(group, checksums)
            : Stripe.Code.TryCorrect(group.Rows, new RowDamage { ErasedRows = damaged, Cancellation = token });
    }
}
