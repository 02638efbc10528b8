using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Where a read gets its bytes.</summary>
internal enum ReadFrom
{
    /// <summary>The page cache, if they are in it. That is fastest, and says nothing of the disk.</summary>
    Cache,

    /// <summary>The disk itself, if the file system allows that.</summary>
    Medium,
}

/// <summary>
/// Every read of content, and every change to a user's files or to their parity. Tests derive from it, to make any one
/// of them fail.
/// </summary>
internal class Disk
{
    public const int Sector = 4096;

    /// <summary>
    /// The permissions that are restored. A parity file may come from a stranger, so set-id bits are not.
    /// </summary>
    public const int SafeModes = 0b001_111_111_111;

    public const int OwnerReadsAndWrites = 0b110_000_000;
    public const int OwnerDoesAll = 0b111_000_000;

    /// <summary>
    /// Opens a file that exists. On Linux it follows no link, waits for no pipe and heeds no advisory lock.
    /// </summary>
    /// <remarks>
    /// On Windows a file's time lags while a program writes to it, so none may be doing that beside us.
    /// </remarks>
    public static SafeFileHandle Open(string path, FileAccess access) => OperatingSystem.IsLinux()
        ? Libc.OpenPlainFile(path, write: access != FileAccess.Read)
        : File.OpenHandle(
            path, FileMode.Open, access,
            FileShare.Delete | (access == FileAccess.Read ? FileShare.ReadWrite : FileShare.Read));

    /// <summary>
    /// What root makes for someone else would be out of their reach, so it gets the owner of a model.
    /// </summary>
    public static void CopyOwner(string path, string model)
    {
        if (OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess)
        {
            Libc.CopyOwner(model, path);
        }
    }

    /// <summary>
    /// The bytes that are free in a folder; more than any file needs, if its file system does not say.
    /// </summary>
    public virtual long RoomIn(string folder)
    {
        // .NET cannot name such a folder. The one above it is almost always on the same file system.
        while (RawNames.IsRaw(folder))
        {
            folder = Path.GetDirectoryName(folder)!;
        }

        try
        {
            return new DriveInfo(folder) is { TotalSize: > 0 } drive ? drive.AvailableFreeSpace : long.MaxValue;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return long.MaxValue;
        }
    }

    /// <summary>Fills a buffer as far as the file goes, and returns how far that is.</summary>
    public virtual int Read(SafeFileHandle file, Span<byte> buffer, long offset, ReadFrom from = ReadFrom.Cache)
    {
        if (from == ReadFrom.Medium && DirectReader.TryRead(file, buffer, offset) is int direct)
        {
            return direct;
        }

        int done = 0;
        while (done < buffer.Length && RandomAccess.Read(file, buffer[done..], offset + done) is > 0 and int count)
        {
            done += count;
        }

        return done;
    }

    /// <summary>
    /// Fills all of a buffer. What lies outside the file, or in a sector that cannot be read, is zeroes.
    /// </summary>
    /// <param name="file">The file.</param>
    /// <param name="buffer">The buffer.</param>
    /// <param name="offset">Where to read; it may be negative.</param>
    /// <param name="from">Whether the system's cache may answer.</param>
    /// <param name="onHole">
    /// Is told the start and length of each such part of the buffer, and the error if there was one.
    /// </param>
    public void ReadAround(
        SafeFileHandle file, Span<byte> buffer, long offset, ReadFrom from, Action<int, int, Exception?>? onHole = null)
    {
        int at = (int)Math.Clamp(-offset, 0, buffer.Length);
        Hole(buffer, 0, at, null);
        for (bool bySector = false; at < buffer.Length;)
        {
            int length = (int)Math.Min(buffer.Length - at, bySector ? Sector - ((offset + at) % Sector) : int.MaxValue);
            try
            {
                int count = Read(file, buffer.Slice(at, length), offset + at, from);
                Hole(buffer, at + count, length - count, null);
            }
            catch (IOException) when (!bySector)
            {
                (bySector, length) = (true, 0);
            }
            catch (IOException failure)
            {
                Hole(buffer, at, length, failure);
            }

            at += length;
        }

        void Hole(Span<byte> bytes, int start, int length, Exception? failure)
        {
            if (length > 0)
            {
                bytes.Slice(start, length).Clear();
                onHole?.Invoke(start, length, failure);
            }
        }
    }

    public virtual void Write(SafeFileHandle file, ReadOnlySpan<byte> bytes, long offset) =>
        RandomAccess.Write(file, bytes, offset);

    /// <summary>
    /// Makes a file that only its owner can read. A leftover of the same name, or a link, is removed first.
    /// </summary>
    public SafeFileHandle Create(string path)
    {
        Delete(path);
        return Change(() => OpenPrivate(path, FileMode.CreateNew, FileShare.ReadWrite | FileShare.Delete));
    }

    public void SetLength(SafeFileHandle file, long length) => Change(() => RandomAccess.SetLength(file, length));

    public virtual void Flush(SafeFileHandle file) => Change(() => Libc.Flush(file));

    /// <summary>Makes the names in a folder, or all that was written to its file system, survive a power cut.</summary>
    public virtual void FlushFolder(string folder, bool wholeFileSystem = false) =>
        Change(() => Libc.FlushFolder(folder, wholeFileSystem));

    /// <summary>
    /// Writes another program's changes to a file, or to all of its file system, to the disk. It changes nothing.
    /// </summary>
    public virtual void WriteBack(string path, bool wholeFileSystem) => FileErrors.Try(() =>
    {
        if (wholeFileSystem)
        {
            Libc.FlushFolder(Path.GetDirectoryName(path)!, wholeFileSystem);
            return;
        }

        using SafeFileHandle file = Open(path, FileAccess.Read);
        Libc.Flush(file);
    });

    public void Move(string from, string to, bool overwrite) => Change(() => FileSystem.MoveFile(from, to, overwrite));

    /// <summary>Renames a file, a folder or a link of any kind.</summary>
    public void MoveAnything(string from, string to) => Change(() => FileSystem.MoveAnything(from, to));

    public void Delete(string path) => Change(() => FileSystem.Delete(path));

    public void DeleteEmptyFolder(string path) => Change(() => FileSystem.DeleteEmptyFolder(path));

    public void CreateFolder(string path) => Change(() => FileSystem.CreateFolder(path));

    /// <summary>Makes a folder that only its owner can open, unless it exists. A link is not taken for one.</summary>
    public void CreatePrivateFolder(string path, string ownerFrom)
    {
        EntryKind? existing = FileStat.Of(path)?.Kind;
        if (existing is null)
        {
            CreateFolder(path);
            SetMode(path, OwnerDoesAll);
            CopyOwner(path, ownerFrom);
            FlushFolder(Path.GetDirectoryName(path)!);
        }
        else if (existing != EntryKind.Folder)
        {
            throw new IOException($"'{path}' is in the way");
        }
    }

    public void CreateLink(string path, string target) => Change(() => FileSystem.CreateLink(path, target));

    public void SetMode(string path, int mode) => Change(() =>
    {
        try
        {
            FileSystem.SetMode(path, (UnixFileMode)(mode & SafeModes));
        }
        catch (UnauthorizedAccessException)
        {
            // File systems such as FAT have no permissions to set.
        }
    });

    /// <param name="path">A file, folder or link.</param>
    /// <param name="time">Its modification time.</param>
    /// <param name="written">
    /// A handle that has written to it. Windows would otherwise set the time again when that is closed.
    /// </param>
    public void SetTime(string path, FileTime time, SafeFileHandle? written = null) => Change(() =>
    {
        if (OperatingSystem.IsLinux())
        {
            Libc.SetModified(path, time.Seconds, time.Nanoseconds);
        }
        else if (written is not null)
        {
            File.SetLastWriteTimeUtc(written, time.ToDateTime());
        }
        else
        {
            FileSystemInfo item = Directory.Exists(path) ? new DirectoryInfo(path) : new FileInfo(path);
            item.LastWriteTimeUtc = time.ToDateTime();
        }
    });

    /// <summary>Opens a file to read and write. If it is made by that, only its owner can read it.</summary>
    public static SafeFileHandle OpenPrivate(
        string path, FileMode mode, FileShare share, FileOptions options = default) =>
        FileSystem.Open(path, mode, FileAccess.ReadWrite, share, options);

    /// <summary>Comes before each change other than <see cref="Write"/>.</summary>
    protected virtual void BeforeChange()
    {
    }

    private void Change(Action change)
    {
        BeforeChange();
        change();
    }

    private SafeFileHandle Change(Func<SafeFileHandle> change)
    {
        BeforeChange();
        return change();
    }
}
