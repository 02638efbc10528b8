using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>A file cannot be copied because it cannot be read.</summary>
internal sealed class UnreadableSourceException(string reason) : IOException(reason);

/// <summary>
/// Makes files, folders and links in a tree. Each takes its name only when it is whole, and never through a link.
/// </summary>
internal sealed class TreeWriter(OperationContext operation, Tree tree)
{
    private readonly Disk _disk = operation.Disk;
    private readonly List<Entry> _folders = [];
    private readonly HashSet<string> _reached = [];

    /// <summary>The full path of an entry, once it is sure that the way there stays inside the tree.</summary>
    public string PathOf(string entry)
    {
        _reached.UnionWith(Entry.FoldersOf(tree.Current(entry)));
        return tree.ObstacleOnTheWayTo(entry) is string obstacle
            ? throw new IOException($"'{obstacle}' is not a folder")
            : tree.PathOf(entry);
    }

    /// <summary>Makes the tree's own folder, if it is not there.</summary>
    public void CreateRoot(SetPreface preface)
    {
        if (!FileSystem.IsFolder(tree.Folder))
        {
            _disk.CreateFolder(tree.Folder);
            _disk.SetMode(tree.Folder, preface.IsFolder ? preface.Mode | Disk.OwnerDoesAll : 0b111_101_101);
        }
    }

    /// <summary>
    /// Makes an entry of a set as it was recorded. What has its name is moved away last, as it may be read until then.
    /// </summary>
    public void Create(Entry entry, SetState state, bool overwrite, Action? makeRoom = null)
    {
        switch (entry.Kind)
        {
            case EntryKind.Folder:
                makeRoom?.Invoke();
                CreateFolder(entry);
                break;
            case EntryKind.Link:
                makeRoom?.Invoke();
                CreateLink(entry, overwrite);
                break;
            default:
                CreateFile(
                    entry, (at, buffer) => state.ReadRepaired(entry, at, buffer), state.Index.HashOf(entry),
                    overwrite, makeRoom);
                break;
        }
    }

    /// <summary>
    /// Makes the folders on the way to a path that are not there, with the permissions of the one above.
    /// </summary>
    public void CreateFoldersOf(string entry)
    {
        foreach (string path in Entry.FoldersOf(entry).Select(PathOf).Where(path => FileStat.Of(path) is null))
        {
            _disk.CreateFolder(path);
            Disk.CopyOwner(path, Path.GetDirectoryName(path)!);
            _disk.SetMode(path, FileStat.Of(Path.GetDirectoryName(path)!)?.Mode ?? Disk.OwnerDoesAll);
        }
    }

    /// <summary>Reads a new file from the medium, after <see cref="Finish"/>.</summary>
    /// <exception cref="IOException">It is not what was written.</exception>
    public void ReadBack(Entry entry, ContentHash hash)
    {
        if (!Chunks.Holds(
            operation, operation.Reader with { From = ReadFrom.Medium }, tree.PathOf(entry.Path), entry.Size, hash))
        {
            throw PieceWriter.NotReadBack();
        }
    }

    /// <summary>Copies a file to another path in the tree.</summary>
    /// <exception cref="UnreadableSourceException">The fault is with the file that is copied.</exception>
    public void CopyFile(string from, Entry to, bool overwrite)
    {
        using SafeFileHandle source = OpenSource(from);
        CreateFile(to, Read, hash: null, overwrite);
        _disk.FlushFolder(Path.GetDirectoryName(tree.PathOf(to.Path))!);

        void Read(long at, Span<byte> buffer)
        {
            int read;
            try
            {
                read = operation.Reader.Read(source, buffer, at);
            }
            catch (IOException failure)
            {
                throw new UnreadableSourceException(FileErrors.Reason(failure));
            }

            if (read != buffer.Length)
            {
                throw new UnreadableSourceException("it changed while it was copied");
            }
        }

        static SafeFileHandle OpenSource(string path)
        {
            SafeFileHandle? file = null;
            return FileErrors.Try(() => file = Disk.Open(path, FileAccess.Read)) is string error
                ? throw new UnreadableSourceException(error)
                : file!;
        }
    }

    public void Finish()
    {
        foreach (Entry folder in Enumerable.Reverse(_folders))
        {
            _disk.SetTime(PathOf(folder.Path), folder.Stat.Modified);
            _disk.SetMode(PathOf(folder.Path), folder.Stat.Mode);
        }

        foreach (string folder in tree.Mounts().Where(_reached.Contains).Select(tree.PathOf).Prepend(tree.Folder))
        {
            _disk.FlushFolder(folder, wholeFileSystem: true);
        }
    }

    /// <summary>Its time and its own permissions are set by <see cref="Finish"/>, after its contents.</summary>
    public void CreateFolder(Entry entry)
    {
        string path = PathOf(entry.Path);
        if (FileStat.Of(path) is { Kind: not EntryKind.Folder })
        {
            throw new IOException("something else has its name");
        }

        _disk.CreateFolder(path);
        Disk.CopyOwner(path, Path.GetDirectoryName(path)!);
        _disk.SetMode(path, entry.Stat.Mode | Disk.OwnerDoesAll);
        _folders.Add(entry);
    }

    public void CreateLink(Entry entry, bool overwrite)
    {
        string path = PathOf(entry.Path);
        if (overwrite)
        {
            _disk.Delete(path);
        }

        _disk.CreateLink(path, entry.Target);
        _disk.SetTime(path, entry.Stat.Modified);
    }

    // A file that has a hash can be restored again if a power cut spoils it, so it is flushed with the others at the
    // end.
    private void CreateFile(
        Entry entry, Action<long, Span<byte>> read, ContentHash? hash, bool overwrite, Action? makeRoom = null)
    {
        string path = PathOf(entry.Path),
            temporary = Path.Join(Path.GetDirectoryName(path), OwnFiles.Temporary(entry.Path));
        try
        {
            using (SafeFileHandle file = _disk.Create(temporary))
            {
                ContentHash written = Copy(file, entry.Size, read);
                if (hash is not null && hash != written)
                {
                    throw new UnreadableSourceException("its source does not read the same twice");
                }

                Disk.CopyOwner(temporary, Path.GetDirectoryName(path)!);
                _disk.SetMode(temporary, entry.Stat.Mode);
                _disk.SetTime(temporary, entry.Stat.Modified, file);
                if (hash is null || overwrite || !OperatingSystem.IsLinux())
                {
                    _disk.Flush(file);
                }
            }

            makeRoom?.Invoke();
            _disk.Move(temporary, path, overwrite);
        }
        catch
        {
            FileErrors.Try(() => _disk.Delete(temporary));
            throw;
        }
    }

    // Runs of zeroes are left as holes, so that a sparse file comes back sparse.
    private ContentHash Copy(SafeFileHandle file, long size, Action<long, Span<byte>> read)
    {
        ContentHash hash = default;
        Chunks.InOrder(operation, 0, size, (at, buffer) =>
        {
            read(at, buffer);
            hash += ContentHash.Of(buffer, at / Cell.Size);
            if (buffer.ContainsAnyExcept((byte)0) || at + buffer.Length == size)
            {
                _disk.Write(file, buffer, at);
            }

            operation.Advance(buffer.Length);
        });
        return hash;
    }
}
