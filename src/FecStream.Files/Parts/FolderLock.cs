using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>A reader-writer lock on a parity folder, shared between processes: the service and the commands.</summary>
/// <remarks>
/// A process holds a second lock file, "queue", while it waits for the lock. So a service that takes the lock
/// repeatedly cannot starve a waiting command.
/// </remarks>
internal static class FolderLock
{
    private const int SharingViolation = unchecked((int)0x80070020);
    private const int RetriesBeforeNotice = 100;

    private static readonly TimeSpan RetryDelay = TimeSpan.FromMilliseconds(20);

    /// <summary>
    /// Waits for the lock and takes it. Returns null if no lock file can be made, in which case no process can write to
    /// the folder.
    /// </summary>
    /// <param name="folder">The parity folder.</param>
    /// <param name="exclusive">Whether to exclude readers as well as writers.</param>
    /// <param name="onWait">Called once if the wait is long.</param>
    /// <param name="cancellationToken">Cancels the wait.</param>
    public static IDisposable? Acquire(
        string folder, bool exclusive, Action? onWait, CancellationToken cancellationToken)
    {
        int retries = 0;
        using SafeFileHandle? queue = Open("queue", isExclusive: true);
        return Open("lock", exclusive);

        SafeFileHandle? Open(string name, bool isExclusive)
        {
            string path = Path.Join(folder, name);
            while (true)
            {
                cancellationToken.ThrowIfCancellationRequested();
                try
                {
                    if (FileStat.Of(path) is null)
                    {
                        // Another process may create the file first.
                        FileErrors.Try(() => Disk.OpenPrivate(path, FileMode.CreateNew, FileShare.ReadWrite).Dispose());
                        Disk.CopyOwner(path, folder);
                    }

                    return FileStat.Of(path)?.Kind == EntryKind.File ? LockedFile.Lock(path, isExclusive) : null;
                }
                catch (IOException busy) when (busy.HResult == Libc.WouldBlock || busy.HResult == SharingViolation)
                {
                    if (++retries == RetriesBeforeNotice)
                    {
                        onWait?.Invoke();
                    }

                    cancellationToken.WaitHandle.WaitOne(RetryDelay);
                }
                catch (Exception failure) when (FileErrors.IsFileError(failure))
                {
                    return null;
                }
            }
        }
    }
}
