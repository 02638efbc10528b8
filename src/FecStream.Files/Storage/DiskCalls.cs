namespace FecStream.Files;

/// <summary>
/// Counts a worker's calls to the file system, so that another thread can tell when one does not return. Computing,
/// sleeping and waiting for a lock happen between calls, and so never look like a hung disk.
/// </summary>
internal sealed class DiskCalls
{
    private static readonly AsyncLocal<DiskCalls?> Current = new();

    private int _running;
    private int _flushes;
    private long _progress;

    public bool IsInCall => Volatile.Read(ref _running) > 0;

    /// <summary>Whether a flush is running, which takes as long as the cached writes need to reach the disk.</summary>
    public bool IsFlushing => Volatile.Read(ref _flushes) > 0;

    /// <summary>A number that grows whenever the file system answers.</summary>
    public long Progress => Interlocked.Read(ref _progress);

    /// <summary>Marks a call to the file system, until the result is disposed.</summary>
    public static Scope Enter(bool isFlush = false) => new(Current.Value, isFlush);

    /// <summary>Notes that a call of many steps has completed one.</summary>
    public static void ReportProgress() => Enter().Dispose();

    /// <summary>Counts the calls of the current thread from now on, and of the tasks that it starts.</summary>
    public void Attach() => Current.Value = this;

    /// <summary>One running call. It does nothing on a thread whose calls are not counted.</summary>
    public readonly struct Scope : IDisposable
    {
        private readonly DiskCalls? _calls;
        private readonly int _flushes;

        public Scope(DiskCalls? calls, bool isFlush)
        {
            (_calls, _flushes) = (calls, isFlush ? 1 : 0);
            if (calls is not null)
            {
                Interlocked.Add(ref calls._flushes, _flushes);
                Interlocked.Increment(ref calls._running);
            }
        }

        public void Dispose()
        {
            if (_calls is not null)
            {
                Interlocked.Increment(ref _calls._progress);
                Interlocked.Decrement(ref _calls._running);
                Interlocked.Add(ref _calls._flushes, -_flushes);
            }
        }
    }
}
