using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Opens files with an advisory lock, which stops two runs from working on the same parity set at once. The lock is
/// released when the handle is closed or the process ends.
/// </summary>
internal static class LockedFile
{
    /// <summary>
    /// Opens a parity file with a shared or an exclusive lock. Throws if another run replaced the file meanwhile.
    /// </summary>
    public static SafeFileHandle Open(string path, bool exclusive) => EnsureNotReplaced(path, Lock(path, exclusive));

    /// <summary>
    /// Opens a file with a shared or an exclusive lock. Use this only for a file that is never replaced.
    /// </summary>
    public static SafeFileHandle Lock(string path, bool exclusive)
    {
        try
        {
            // NFS grants an exclusive lock only on a file that is open for writing, and .NET silently continues without
            // the lock. So write access is tried first.
            return exclusive ? OpenAs(FileAccess.ReadWrite, FileShare.None) : OpenAs(FileAccess.Read, FileShare.Read);
        }
        catch (Exception failure) when (exclusive && FileErrors.IsFileError(failure))
        {
            return OpenAs(FileAccess.Read, FileShare.None);
        }

        SafeFileHandle OpenAs(FileAccess access, FileShare share) =>
            FileSystem.Open(path, FileMode.Open, access, share, FileOptions.None);
    }

    /// <summary>
    /// Opens or creates a file for writing, with an exclusive lock. A file left behind by a killed run is reused.
    /// </summary>
    public static SafeFileHandle Claim(string path) => FileStat.Of(path) is null or { Kind: EntryKind.File }
        ? EnsureNotReplaced(path, Disk.OpenPrivate(path, FileMode.OpenOrCreate, FileShare.None))
        : throw new IOException($"'{path}' is in the way");

    // Between opening and locking, another run may have renamed the file or replaced it with a new one.
    private static SafeFileHandle EnsureNotReplaced(string path, SafeFileHandle file)
    {
        if (OperatingSystem.IsLinux() && !Libc.IsNameOf(path, file))
        {
            file.Dispose();
            throw new IOException("another run has just replaced it");
        }

        return file;
    }
}
