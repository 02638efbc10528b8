using System.Diagnostics;

namespace FecStream.Files;

/// <summary>
/// A shard's file from which segments are read in the background, with what the reading has shown: its speed, its
/// damage, or its failure. There are two buffers, so that the next segment is read while this one is decoded.
/// </summary>
internal sealed class ShardSource(FoundShard shard, ShardLayout layout, ReadFrom from) : IDisposable
{
    private readonly SegmentReader _reader = new(shard, layout, from);
    private readonly Request?[] _requests = new Request?[2];
    private int _reads;

    public FoundShard Shard => shard;

    /// <summary>The shard's row; null while no header of this version has been seen in the file.</summary>
    public int? Row { get; private set; } = shard.Layout == layout ? shard.Row : null;

    /// <summary>A running average of the time for one segment. Until the first read it is a guess.</summary>
    public double SecondsForARead { get; private set; } = shard.Place.IsRemote ? 0.05 : 0;

    /// <summary>Whether the average is of reads after the first, which includes opening a connection.</summary>
    public bool IsMeasured => _reads > 1;

    /// <summary>Why the file can no longer be read; null while it can.</summary>
    public string? Error { get; private set; }

    public bool IsIdle => Array.TrueForAll(_requests, request => request?.Job.IsCompleted != false);

    public long DamagedBlocks { get; private set; }

    /// <summary>Whether any damage was seen, including blocks that are whole but have moved.</summary>
    public bool IsDamaged { get; private set; }

    /// <summary>Starts to read a stripe's segment, unless that has been done. Returns the read.</summary>
    public Request Begin(long stripe)
    {
        ref Request? request = ref _requests[stripe & 1];
        if (request?.Stripe != stripe)
        {
            // A place runs its jobs in order, so an abandoned read into this buffer ends before the new one starts.
            ShardSegment segment = request?.Segment ?? new ShardSegment(this, layout);
            request = new Request(stripe, segment, shard.Place.Thread.Run(() => TimedRead(stripe, segment)));
        }

        return request;
    }

    /// <summary>Takes the result of a read that has ended. Returns null if it failed.</summary>
    public ShardSegment? End(Request request)
    {
        Error ??= FileErrors.Try(() => request.Job.GetAwaiter().GetResult());
        if (Error is not null)
        {
            return null;
        }

        double weight = ++_reads <= 2 ? 1 : 0.125;
        SecondsForARead += weight * (request.Job.Result.TotalSeconds - SecondsForARead);
        Row = request.Segment.Row;
        return request.Segment;
    }

    public void GiveUp(TimeSpan timeout)
    {
        Error = PlaceThread.NoAnswer(timeout).Message;
        shard.Place.Interrupt();
    }

    /// <summary>Adds what the decoder or a check has found in a segment to the file's totals.</summary>
    public void CountDamage(ShardSegment segment)
    {
        DamagedBlocks += segment.DamagedBlocks;
        IsDamaged |= segment.DamagedBlocks > 0 || segment.IsShifted;
    }

    /// <summary>Closes the file once its reads have ended, and does not wait for that.</summary>
    public void Dispose() => shard.Place.Thread.Run(_reader.Dispose);

    private TimeSpan TimedRead(long stripe, ShardSegment segment)
    {
        long start = Stopwatch.GetTimestamp();
        _reader.Read(stripe, segment);
        return Stopwatch.GetElapsedTime(start);
    }

    /// <summary>The read of one segment. The job's result is the time that it took.</summary>
    internal sealed record Request(long Stripe, ShardSegment Segment, Task<TimeSpan> Job);
}
