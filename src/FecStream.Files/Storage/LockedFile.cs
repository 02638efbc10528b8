using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Opens files with the lock that keeps two runs on one set apart. The lock ends with the handle, or the process.
/// </summary>
internal static class LockedFile
{
    /// <summary>Opens a parity file: beside other readers, or alone.</summary>
    public static SafeFileHandle Open(string path, bool exclusive) => Checked(path, Lock(path, exclusive));

    /// <summary>The same for a file that is never replaced.</summary>
    public static SafeFileHandle Lock(string path, bool exclusive)
    {
        try
        {
            // NFS gives a lock of one's own only to a writer, and .NET goes on without it.
            return exclusive ? OpenAs(FileAccess.ReadWrite, FileShare.None) : OpenAs(FileAccess.Read, FileShare.Read);
        }
        catch (Exception failure) when (exclusive && FileErrors.IsFileError(failure))
        {
            return OpenAs(FileAccess.Read, FileShare.None);
        }

        SafeFileHandle OpenAs(FileAccess access, FileShare share) =>
            FileSystem.Open(path, FileMode.Open, access, share, FileOptions.None);
    }

    /// <summary>Opens a file to write, alone. It may be the leftover of a run that was killed.</summary>
    public static SafeFileHandle Claim(string path) => FileStat.Of(path) is null or { Kind: EntryKind.File }
        ? Checked(path, Disk.OpenPrivate(path, FileMode.OpenOrCreate, FileShare.None))
        : throw new IOException($"'{path}' is in the way");

    // Between opening and locking, another run may have renamed the file, or put a new one in its place.
    private static SafeFileHandle Checked(string path, SafeFileHandle file)
    {
        if (OperatingSystem.IsLinux() && !Libc.IsNameOf(path, file))
        {
            file.Dispose();
            throw new IOException("another run has just replaced it");
        }

        return file;
    }
}
