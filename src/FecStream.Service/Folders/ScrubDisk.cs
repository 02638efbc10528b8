using Microsoft.Win32.SafeHandles;

namespace FecStream.Service;

/// <summary>A <see cref="Disk"/> for scrubs, which counts the bytes that it reads and limits the read rate.</summary>
internal sealed class ScrubDisk(
    Disk inner, long? rate, TimeProvider time, Action<long> count, CancellationToken cancellationToken)
    : Disk
{
    // Timers are too coarse to wait after each small file.
    private static readonly TimeSpan MinWait = TimeSpan.FromMilliseconds(50);

    private long _start = time.GetTimestamp();
    private long _bytes;

    public override int Read(SafeFileHandle file, Span<byte> buffer, long offset, ReadFrom from = ReadFrom.Cache)
    {
        int read = inner.Read(file, buffer, offset, from);
        count(read);
        _bytes += read;
        if (rate is long limit
            && TimeSpan.FromSeconds((double)_bytes / limit) - time.GetElapsedTime(_start) is TimeSpan ahead
            && ahead.Duration() >= MinWait)
        {
            // Restart the measurement even when behind schedule, so that a slow period is not followed by a burst.
            Task.Delay(ahead > TimeSpan.Zero ? ahead : TimeSpan.Zero, time, cancellationToken).GetAwaiter().GetResult();
            (_start, _bytes) = (time.GetTimestamp(), 0);
        }

        return read;
    }
}
