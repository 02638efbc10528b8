using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Starts writing a file's cached data to disk while more is still being computed, so that the flush at the end has
/// little left to wait for. It is only a hint, and never replaces that flush.
/// </summary>
/// <remarks>Dispose of it before the file is closed. A hint that is under way keeps the file open and locked.</remarks>
internal sealed class EarlyWriteBack(SafeFileHandle file) : IDisposable
{
    private const long BytesPerHint = 2 << 20;

    private readonly Lock _lock = new();
    private Task _hint = Task.CompletedTask;
    private long _sinceHint;

    /// <summary>Notes that bytes were written to the file. Any thread may call it.</summary>
    public void Add(long bytes)
    {
        lock (_lock)
        {
            _sinceHint += bytes;
            if (_sinceHint >= BytesPerHint && _hint.IsCompleted && OperatingSystem.IsLinux())
            {
                // The call takes processor time, and blocks when the disk is busy. A length of 0 means the whole file.
                _hint = Task.Run(() => Libc.StartWriteBack(file, offset: 0, length: 0));
                _sinceHint = 0;
            }
        }
    }

    public void Dispose() => _hint.Wait();
}
