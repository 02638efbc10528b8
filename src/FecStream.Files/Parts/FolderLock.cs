using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Lets the service and the commands take turns on the parts of a tree.</summary>
/// <remarks>
/// Whoever waits for the lock holds the queue meanwhile. So a service that takes the lock again and again lets a
/// command in.
/// </remarks>
internal static class FolderLock
{
    private const int SharingViolation = unchecked((int)0x80070020);

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(20);

    /// <summary>Waits for its turn. The result is null where no lock can be made, and so nobody can write.</summary>
    /// <param name="folder">The parity folder.</param>
    /// <param name="exclusive">Whether readers are shut out too.</param>
    /// <param name="onWait">Is called once, if the wait is a long one.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public static IDisposable? Take(string folder, bool exclusive, Action? onWait, CancellationToken cancellationToken)
    {
        int pauses = 0;
        using SafeFileHandle? queue = Open("queue", isOwn: true);
        return Open("lock", exclusive);

        SafeFileHandle? Open(string name, bool isOwn)
        {
            string path = Path.Join(folder, name);
            while (true)
            {
                cancellationToken.ThrowIfCancellationRequested();
                try
                {
                    if (FileStat.Of(path) is null)
                    {
                        // Another run may make it first.
                        FileErrors.Try(() => Disk.OpenPrivate(path, FileMode.CreateNew, FileShare.ReadWrite).Dispose());
                        Disk.CopyOwner(path, folder);
                    }

                    return FileStat.Of(path)?.Kind == EntryKind.File ? LockedFile.Lock(path, isOwn) : null;
                }
                catch (IOException busy) when (busy.HResult == Libc.WouldBlock || busy.HResult == SharingViolation)
                {
                    (++pauses == 100 ? onWait : null)?.Invoke();
                    cancellationToken.WaitHandle.WaitOne(Pause);
                }
                catch (Exception failure) when (FileErrors.IsFileError(failure))
                {
                    return null;
                }
            }
        }
    }
}
