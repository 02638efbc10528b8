using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// A parity file, the notes beside some, or an undo record, being written. Any old one stays until the new one is whole
/// and on the disk.
/// </summary>
internal sealed class PendingSet : IDisposable
{
    private readonly Disk _disk;
    private readonly string _path;
    private readonly string _temporary;
    private readonly SafeFileHandle _file;
    private bool _isCommitted;

    public PendingSet(string path, Disk disk)
    {
        (_disk, _path) = (disk, path);
        _temporary = Path.Combine(Folder, OwnFiles.Temporary("set " + Path.GetFileName(path)));
        _file = FileErrors.Guard("write", $"'{path}'", () => LockedFile.Claim(_temporary));
    }

    /// <summary>The file system's time at <see cref="Begin"/>.</summary>
    public FileTime? BegunAt { get; private set; }

    /// <summary>The modification time that the file is to have; by default, that of the last write.</summary>
    public FileTime? Modified { get; set; }

    private string Folder => Path.GetDirectoryName(_path)!;

    /// <summary>Empties the file, and fails at once if there is plainly no room.</summary>
    public void Begin(long length) => Guard(() =>
    {
        _disk.SetLength(_file, 0);
        if (_disk.RoomIn(Folder) is long free && free < length)
        {
            throw new IOException($"it needs {length:N0} bytes, and there is room for {free:N0}");
        }

        _disk.SetLength(_file, length);
        BegunAt = FileStat.Of(_temporary)?.Modified;
    });

    /// <summary>Cuts the file to the length that turned out to be needed.</summary>
    public void Truncate(long length) => Guard(() => _disk.SetLength(_file, length));

    public void Write(ReadOnlySpan<byte> bytes, long offset)
    {
        try
        {
            _disk.Write(_file, bytes, offset);
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            throw FileErrors.Explain("write", $"'{_path}'", failure);
        }
    }

    /// <param name="mode">Its permissions.</param>
    /// <param name="old">The file that it replaces, if any, which Windows needs to have closed.</param>
    /// <param name="owner">What has the owner that it is to have; by default, the file that it replaces.</param>
    /// <param name="path">Another name for it in the same folder, if the first was not final.</param>
    public void Commit(int mode, IDisposable? old, string? owner = null, string? path = null) => Guard(() =>
    {
        if (Modified is FileTime time)
        {
            _disk.SetTime(_temporary, time, _file);
        }

        Disk.CopyOwner(_temporary, model: owner ?? _path);
        _disk.SetMode(_temporary, mode);
        _disk.Flush(_file);
        if (OperatingSystem.IsWindows())
        {
            _file.Dispose();
            old?.Dispose();
        }

        _disk.Move(_temporary, path ?? _path, overwrite: true);
        _isCommitted = true;
        _disk.FlushFolder(Folder);
    });

    public void Dispose()
    {
        // The name is deleted while it is still locked, or it could be another run's by then.
        using (_file)
        {
            if (OperatingSystem.IsWindows())
            {
                _file.Dispose();
            }

            if (!_isCommitted)
            {
                FileErrors.Try(() => _disk.Delete(_temporary));
            }
        }
    }

    private void Guard(Action step) => FileErrors.Guard("write", $"'{_path}'", step);
}
