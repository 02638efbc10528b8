using Microsoft.Win32.SafeHandles;

namespace FecStream.Service;

/// <summary>Reads for a scrub: counted, at a limited rate, and past the system's cache, which would hide rot.</summary>
internal sealed class ScrubDisk(
    Disk inner, long? rate, TimeProvider time, Action<long> count, CancellationToken cancellationToken)
    : Disk
{
    // Timers are too coarse to wait after each small file.
    private static readonly TimeSpan ShortestWait = TimeSpan.FromMilliseconds(50);

    private long _start = time.GetTimestamp();
    private long _bytes;

    public override int Read(SafeFileHandle file, Span<byte> buffer, long offset)
    {
        if (offset == 0)
        {
            Libc.DropFromCache(file, 0, length: 0);
        }

        int read = inner.Read(file, buffer, offset);
        Libc.DropFromCache(file, offset, Math.Max(1, read));
        count(read);
        _bytes += read;
        if (rate is long limit && TimeSpan.FromSeconds((double)_bytes / limit) - time.GetElapsedTime(_start) is TimeSpan ahead
            && ahead.Duration() >= ShortestWait)
        {
            // Time that was lost is not made up for with a burst.
            Task.Delay(ahead > TimeSpan.Zero ? ahead : TimeSpan.Zero, time, cancellationToken).GetAwaiter().GetResult();
            (_start, _bytes) = (time.GetTimestamp(), 0);
        }

        return read;
    }
}
