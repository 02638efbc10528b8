using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// A file that is written under a temporary name, and renamed to its final name only when it is complete and flushed
/// to disk. An existing file with the final name is untouched until then. Disposing without a commit deletes the
/// temporary file.
/// </summary>
/// <remarks>
/// There are two ways to use it. The constructor is for FecStream's own files (parity files, folder notes and undo
/// records), which are written at offsets and finished with <see cref="Commit"/>. <see cref="CreateForStreaming"/> is
/// for containers and other outputs, which are written in order and finished with <see cref="CommitStream"/>.
/// </remarks>
internal sealed class PendingFile : IDisposable
{
    /// <summary>Read and write access for the owner only. This is the only mode that also applies on Windows.</summary>
    public const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly Disk _disk;
    private readonly string _path;
    private readonly string _temporary;
    private readonly SafeFileHandle _file;
    private readonly FileStream? _stream;
    private EarlyWriteBack? _writeBack;
    private bool _isCommitted;

    /// <summary>
    /// Opens and locks a temporary file whose name is derived from <paramref name="path"/>. So two runs cannot write
    /// the same file at once, and a temporary file that a killed run left behind is reused.
    /// </summary>
    public PendingFile(string path, Disk disk)
    {
        (_disk, _path) = (disk, path);
        _temporary = Path.Combine(Folder, InternalFileNames.Temporary("set " + Path.GetFileName(path)));
        _file = FileErrors.Guard("write", $"'{path}'", () => LockedFile.Claim(_temporary));
    }

    private PendingFile(string path, UnixFileMode? mode)
    {
        NonUtf8Names.ThrowIfNotUtf8(path);
        (_disk, _path) = (new Disk(), path);
        _temporary = Path.Combine(Folder, InternalFileNames.Temporary($"{Random.Shared.NextInt64()}"));
        _stream = CreateNew(_temporary, mode);
        _file = _stream.SafeFileHandle;
    }

    /// <summary>The stream to write to. Only a file from <see cref="CreateForStreaming"/> has one.</summary>
    public FileStream Stream => _stream ?? throw new InvalidOperationException("This file is written at offsets.");

    /// <summary>The time by the file system's clock at which <see cref="Begin"/> was called.</summary>
    public FileTime? BegunAt { get; private set; }

    /// <summary>The modification time that <see cref="Commit"/> sets. Null keeps the time of the last write.</summary>
    public FileTime? Modified { get; set; }

    private string Folder => Path.GetDirectoryName(_path) ?? _path;

    /// <summary>Creates a temporary file with a random name, to be written through <see cref="Stream"/>.</summary>
    /// <param name="path">The final name. If it is a symlink, the symlink's target is replaced.</param>
    /// <param name="mode">The permissions, before the umask is applied; null for the system's default.</param>
    public static PendingFile CreateForStreaming(string path, UnixFileMode? mode) =>
        FileErrors.Guard("write", $"'{path}'", () => new PendingFile(FileSystem.FollowSymlinks(path), mode));

    /// <summary>Empties the file and sets its length. Fails at once if the disk has too little free space.</summary>
    public void Begin(long length) => Guard(() =>
    {
        _disk.SetLength(_file, 0);
        if (_disk.FreeSpaceIn(Folder) is long free && free < length)
        {
            throw new IOException($"it needs {length:N0} bytes, and there is room for {free:N0}");
        }

        _disk.SetLength(_file, length);
        BegunAt = FileStat.Of(_temporary)?.Modified;
    });

    /// <summary>
    /// Sends later writes to the disk without waiting for the commit. Use it if each byte is written only once.
    /// </summary>
    public void WriteBackEarly() => Guard(() =>
    {
        Libc.Preallocate(_file, RandomAccess.GetLength(_file));
        _writeBack ??= new EarlyWriteBack(_file);
    });

    /// <summary>Shortens the file to its final length.</summary>
    public void Truncate(long length) => Guard(() => _disk.SetLength(_file, length));

    public void Write(ReadOnlySpan<byte> bytes, long offset)
    {
        try
        {
            _disk.Write(_file, bytes, offset);
            _writeBack?.Add(bytes.Length);
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            throw FileErrors.Explain("write", $"'{_path}'", failure);
        }
    }

    /// <summary>Starts writing a range to the disk, so that the flush in a commit has less to wait for.</summary>
    public void StartWriteBack(long offset, long length) => Libc.StartWriteBack(_file, offset, length);

    /// <summary>Copies the owner, permissions and modification time of another file, as far as permitted.</summary>
    /// <remarks>The set-user-id and set-group-id bits are never copied.</remarks>
    public void CopyMetadataFrom(SourceFile original)
    {
        const uint KeepUser = uint.MaxValue;
        if (original.Owner is (uint user, uint group) && Libc.SetOwner(_file, user, group) != 0)
        {
            // Only root may change the user, but an ordinary user may still be allowed to change the group.
            _ = Libc.SetOwner(_file, KeepUser, group);
        }

        try
        {
            if (!OperatingSystem.IsWindows() && original.Mode is UnixFileMode mode)
            {
                File.SetUnixFileMode(_file, mode & ~(UnixFileMode.SetUser | UnixFileMode.SetGroup));
            }

            File.SetLastWriteTimeUtc(_file, original.Modified ?? DateTime.UtcNow);
        }
        catch (UnauthorizedAccessException)
        {
            // File systems such as FAT have no permissions to set.
        }
    }

    /// <summary>Sets the time, owner and permissions of a file written at offsets, and gives it its name.</summary>
    /// <param name="mode">The Unix permissions for the file.</param>
    /// <param name="old">
    /// The open file that is being replaced, if any. On Windows it is closed before the rename.
    /// </param>
    /// <param name="owner">The path to copy the owner from when running as root; by default, the replaced file.</param>
    /// <param name="path">A final name in the same folder, to use instead of the one given to the constructor.</param>
    public void Commit(int mode, IDisposable? old, string? owner = null, string? path = null) => Guard(() =>
    {
        if (Modified is FileTime time)
        {
            _disk.SetTime(_temporary, time, _file);
        }

        Disk.CopyOwner(_temporary, owner ?? _path);
        _disk.SetMode(_temporary, mode);
        RenameDurably(() =>
        {
            // Windows cannot rename open files. Elsewhere the handle stays open, because it holds the lock.
            if (OperatingSystem.IsWindows())
            {
                Close();
                old?.Dispose();
            }

            _disk.Move(_temporary, path ?? _path, overwrite: true);
        });
    });

    /// <summary>
    /// Gives several new files in one folder their names, once all of them are on the disk. If one cannot be renamed,
    /// as when another file has taken its name, the others are deleted again. The first file is renamed last, so its
    /// name shows that all are there.
    /// </summary>
    public static void CommitAll(List<PendingFile> files, int mode)
    {
        files.ForEach(file => file.Guard(() =>
        {
            file._disk.SetMode(file._temporary, mode);
            file._disk.Flush(file._file);
        }));
        try
        {
            files[1..].ForEach(Rename);
            FlushFolder();
            Rename(files[0]);
        }
        catch (IOException)
        {
            files.FindAll(file => file._isCommitted)
                .ForEach(file => FileErrors.Try(() => file._disk.Delete(file._path)));
            throw;
        }

        FlushFolder();

        void FlushFolder() => files[0].Guard(() => files[0]._disk.FlushFolder(files[0].Folder));

        static void Rename(PendingFile file) => file.Guard(() =>
        {
            file.CloseOnWindows();
            file._disk.Move(file._temporary, file._path, overwrite: false);
            file._isCommitted = true;
        });
    }

    /// <summary>Disposes several files. All are unlocked, even if one of them cannot be cleaned up.</summary>
    public static void DisposeAll(List<PendingFile> files)
    {
        try
        {
            files.ForEach(file => file.Dispose());
        }
        finally
        {
            files.ForEach(file => file.Close());
        }
    }

    /// <summary>Closes <see cref="Stream"/>, and gives the file its final name.</summary>
    /// <param name="overwrite">Whether to replace a file that has the final name at this moment.</param>
    /// <param name="backupPath">A name under which to keep the replaced file; null to discard that file.</param>
    public void CommitStream(bool overwrite, string? backupPath = null) => RenameDurably(() =>
    {
        Close();
        if (backupPath is null)
        {
            File.Move(_temporary, _path, overwrite);
        }
        else
        {
            File.Replace(_temporary, _path, backupPath);
        }
    });

    public void Dispose()
    {
        if (_stream is not null)
        {
            // No later run can find a random name, so a failure to delete the file is reported.
            Close();
            File.Delete(_temporary);
            return;
        }

        // Delete the temporary file while it is still locked. Once the lock is released, another run may claim the
        // name.
        using (_file)
        {
            _writeBack?.Dispose();
            CloseOnWindows();
            if (!_isCommitted)
            {
                FileErrors.Try(() => _disk.Delete(_temporary));
            }
        }
    }

    private static FileStream CreateNew(string path, UnixFileMode? mode)
    {
        FileStreamOptions options = new() { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = mode;
        }

        return OperatingSystem.IsWindows() && mode == OwnerOnly ? CreateForOwner(path) : new FileStream(path, options);
    }

    [SupportedOSPlatform("windows")]
    private static FileStream CreateForOwner(string path)
    {
        using WindowsIdentity owner = WindowsIdentity.GetCurrent();
        FileSecurity security = new();
        security.SetAccessRuleProtection(isProtected: true, preserveInheritance: false);
        security.AddAccessRule(
            new FileSystemAccessRule(owner.User!, FileSystemRights.FullControl, AccessControlType.Allow));
        return new FileInfo(path)
            .Create(FileMode.CreateNew, FileSystemRights.Write, FileShare.None, 1, FileOptions.None, security);
    }

    // The content is flushed before the rename, so a power cut cannot leave an incomplete file under the final name.
    // The folder is flushed after the rename, so the new name survives a power cut too.
    private void RenameDurably(Action rename)
    {
        _disk.Flush(_file);
        rename();
        _isCommitted = true;
        _disk.FlushFolder(Folder);
    }

    private void Close()
    {
        _stream?.Dispose();
        _file.Dispose();
    }

    // Windows can neither rename nor delete an open file.
    private void CloseOnWindows()
    {
        if (OperatingSystem.IsWindows())
        {
            Close();
        }
    }

    private void Guard(Action step) => FileErrors.Guard("write", $"'{_path}'", step);
}
