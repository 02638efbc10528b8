using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Whether a read may be served from the operating system's page cache, or must go to the disk.</summary>
internal enum ReadFrom
{
    /// <summary>Use the page cache. This is fastest, but cannot detect damage on the disk.</summary>
    Cache,

    /// <summary>Bypass the page cache and read the disk, if the file system allows direct reads.</summary>
    Medium,
}

/// <summary>
/// Performs every read of file content, and every change to a user's files or to their parity. Tests derive from this
/// class to make any single operation fail.
/// </summary>
internal class Disk
{
    public const int Sector = 4096;

    /// <summary>
    /// The permission bits that a repair may restore. The set-user-id and set-group-id bits are excluded, because a
    /// parity file may come from an untrusted source.
    /// </summary>
    public const int SafeModes = 0b001_111_111_111;

    public const int OwnerReadsAndWrites = 0b110_000_000;
    public const int OwnerFullAccess = 0b111_000_000;

    /// <summary>
    /// Opens an existing file. On Linux this fails on a symlink, does not block on a pipe, and ignores advisory locks.
    /// </summary>
    /// <remarks>
    /// Windows does not keep a file's modification time current while a program has the file open for writing. So the
    /// share mode excludes other writers whenever the file is opened here for writing.
    /// </remarks>
    public static SafeFileHandle Open(string path, FileAccess access) => OperatingSystem.IsLinux()
        ? Libc.OpenPlainFile(path, write: access != FileAccess.Read)
        : File.OpenHandle(
            path, FileMode.Open, access,
            FileShare.Delete | (access == FileAccess.Read ? FileShare.ReadWrite : FileShare.Read));

    /// <summary>
    /// When running as root or with root's rights over files, copies the owner of <paramref name="template"/> to
    /// <paramref name="path"/>. Otherwise the user could not open a file that was created for them.
    /// </summary>
    public static void CopyOwner(string path, string template)
    {
        if (OperatingSystem.IsLinux() && Capabilities.CanGiveFilesAway)
        {
            using DiskCalls.Scope call = DiskCalls.Enter();
            Libc.CopyOwner(template, path);
        }
    }

    /// <summary>
    /// Returns the free space, in bytes, of the file system that holds a folder; <see cref="long.MaxValue"/> if the
    /// free space is unknown.
    /// </summary>
    public virtual long FreeSpaceIn(string folder)
    {
        // .NET cannot open a path that is not valid UTF-8. The parent folder is almost always on the same file system.
        while (NonUtf8Names.IsRaw(folder))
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

    /// <summary>Reads until the buffer is full or the file ends, and returns the number of bytes read.</summary>
    public virtual int Read(SafeFileHandle file, Span<byte> buffer, long offset, ReadFrom from = ReadFrom.Cache)
    {
        using DiskCalls.Scope call = DiskCalls.Enter();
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
    /// Fills the whole buffer, with zeroes for any range that is outside the file or in an unreadable sector. After a
    /// read error, the rest is read one sector at a time.
    /// </summary>
    /// <param name="file">The file.</param>
    /// <param name="buffer">The buffer.</param>
    /// <param name="offset">Where to read; it may be negative.</param>
    /// <param name="from">Whether the page cache may be used.</param>
    /// <param name="onHole">
    /// Called for each zero-filled range, with its start in the buffer, its length, and the read error if there was
    /// one.
    /// </param>
    public void ReadZeroFilled(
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

    public virtual void Write(SafeFileHandle file, ReadOnlySpan<byte> bytes, long offset)
    {
        using DiskCalls.Scope call = DiskCalls.Enter();
        RandomAccess.Write(file, bytes, offset);
    }

    /// <summary>
    /// Creates a file that only its owner can read. An existing file or symlink with that name is deleted first.
    /// </summary>
    public SafeFileHandle Create(string path)
    {
        Delete(path);
        return Change(() => OpenPrivate(path, FileMode.CreateNew, FileShare.ReadWrite | FileShare.Delete));
    }

    public void SetLength(SafeFileHandle file, long length) => Change(() => RandomAccess.SetLength(file, length));

    public virtual void Flush(SafeFileHandle file) => Change(() => Libc.Flush(file));

    /// <summary>
    /// Flushes a folder's entries to disk, so that they survive a power cut. Can flush the whole file system instead.
    /// </summary>
    public virtual void FlushFolder(string folder, bool wholeFileSystem = false) =>
        Change(() => Libc.FlushFolder(folder, wholeFileSystem));

    /// <summary>
    /// Flushes other programs' cached writes to disk, for one file or for its whole file system. No content is changed,
    /// and errors are ignored.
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

    /// <summary>Renames a file, a folder or a symlink. Fails if the new name exists.</summary>
    public void MoveAnything(string from, string to) => Change(() => FileSystem.MoveAnything(from, to));

    public void Delete(string path) => Change(() => FileSystem.Delete(path));

    public void DeleteEmptyFolder(string path) => Change(() => FileSystem.DeleteEmptyFolder(path));

    public void CreateFolder(string path) => Change(() => FileSystem.CreateFolder(path));

    /// <summary>
    /// Creates a folder that only its owner can open, unless the folder exists. Throws if anything else has the name,
    /// even a symlink to a folder.
    /// </summary>
    public void CreatePrivateFolder(string path, string ownerFrom)
    {
        EntryKind? existing = FileStat.Of(path)?.Kind;
        if (existing is null)
        {
            CreateFolder(path);
            SetMode(path, OwnerFullAccess);
            CopyOwner(path, ownerFrom);
            FlushFolder(Path.GetDirectoryName(path)!);
        }
        else if (existing != EntryKind.Folder)
        {
            throw new IOException($"'{path}' is in the way");
        }
    }

    public void CreateSymlink(string path, string target) => Change(() => FileSystem.CreateSymlink(path, target));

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

    /// <summary>Sets the modification time of a file, folder or symlink.</summary>
    /// <param name="path">A file, folder or symlink.</param>
    /// <param name="time">The modification time to set.</param>
    /// <param name="written">
    /// An open handle through which the file was written, if any. Unless the time is set through that handle, Windows
    /// overwrites the time when the handle is closed.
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

    /// <summary>Opens a file for reading and writing. If this creates the file, only its owner can read it.</summary>
    public static SafeFileHandle OpenPrivate(
        string path, FileMode mode, FileShare share, FileOptions options = default) =>
        FileSystem.Open(path, mode, FileAccess.ReadWrite, share, options);

    /// <summary>
    /// Called before each change other than <see cref="Write"/>. Tests override this method to inject failures.
    /// </summary>
    protected virtual void BeforeChange()
    {
    }

    private void Change(Action change)
    {
        using DiskCalls.Scope call = DiskCalls.Enter();
        BeforeChange();
        change();
    }

    private SafeFileHandle Change(Func<SafeFileHandle> change)
    {
        using DiskCalls.Scope call = DiskCalls.Enter();
        BeforeChange();
        return change();
    }
}
