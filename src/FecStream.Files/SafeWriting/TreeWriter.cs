using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>A file cannot be copied because it cannot be read.</summary>
internal sealed class UnreadableSourceException(string reason) : IOException(reason);

/// <summary>
/// Creates files, folders and symlinks in a tree. A file gets its final name only when it is complete, and nothing is
/// written through a symlink.
/// </summary>
internal sealed class TreeWriter(OperationContext operation, ProtectedTree tree, PieceHashScheme scheme)
{
    /// <summary>The permissions rwxr-xr-x, for a folder that has none recorded.</summary>
    public const int DefaultFolderMode = 0b111_101_101;

    // The disk is asked to start on each such section of a new file, so that the final flush has little left to do.
    private const int WriteBackStep = 4 << 20;

    // Setuid, setgid and sticky.
    private const int SpecialModeBits = 0b111_000_000_000;

    private readonly Disk _disk = operation.Disk;
    private readonly List<TreeEntry> _createdFolders = [];
    private readonly HashSet<string> _visitedFolders = [];

    /// <summary>
    /// Returns the full path of an entry, after checking that each parent is a real folder, so that the path cannot
    /// lead out of the tree.
    /// </summary>
    public string PathOf(string entry)
    {
        lock (_visitedFolders)
        {
            _visitedFolders.UnionWith(TreeEntry.FoldersOf(tree.CurrentPathOf(entry)));
        }

        return tree.FirstParentThatIsNotAFolder(entry) is string obstacle
            ? throw new IOException($"'{obstacle}' is not a folder")
            : tree.PathOf(entry);
    }

    /// <summary>Deletes the temporary file that a killed run may have left when it wrote an entry anew.</summary>
    public void DeleteLeftover(TreeEntry entry)
    {
        string temporary = TemporaryFor(entry, PathOf(entry.Path));
        if (FileStat.Of(temporary) is not null)
        {
            _disk.Delete(temporary);
        }
    }

    /// <summary>Creates the tree's own folder with the given permissions, unless the folder exists.</summary>
    public void CreateRoot(int mode)
    {
        if (!FileSystem.IsFolder(tree.Folder))
        {
            _disk.CreateFolder(tree.Folder);
            _disk.SetMode(tree.Folder, mode);
        }
    }

    /// <summary>
    /// Creates a file, folder or symlink as it was recorded. <paramref name="clearName"/> moves aside whatever has the
    /// name. It is called as late as possible, because the new content may be read from the old file.
    /// </summary>
    public void Create(IConfirmedEntry target, bool overwrite, Action? clearName = null)
    {
        TreeEntry entry = target.Entry;
        switch (entry.Kind)
        {
            case EntryKind.Folder:
                clearName?.Invoke();
                CreateFolder(entry);
                break;
            case EntryKind.Link:
                clearName?.Invoke();
                CreateSymlink(entry, overwrite);
                break;
            default:
                CreateFile(entry, target.Read, target.Hash, overwrite, clearName);
                break;
        }
    }

    /// <summary>Creates the missing parent folders of a path. Each gets the permissions of its own parent.</summary>
    public void CreateFoldersOf(string entry)
    {
        foreach (string path in TreeEntry.FoldersOf(entry).Select(PathOf).Where(path => FileStat.Of(path) is null))
        {
            _disk.CreateFolder(path);
            Disk.CopyOwner(path, Path.GetDirectoryName(path)!);
            _disk.SetMode(path, FileStat.Of(Path.GetDirectoryName(path)!)?.Mode ?? Disk.OwnerFullAccess);
        }
    }

    /// <summary>Reads a new file back from the storage medium. Call it after <see cref="Finish"/>.</summary>
    /// <exception cref="IOException">The file does not have the content that was written.</exception>
    public void ReadBack(IConfirmedEntry file)
    {
        DiskReader medium = operation.Reader with { From = ReadFrom.Medium };
        if (!scheme.FileMatches(operation, medium, tree.PathOf(file.Entry.Path), file.Entry.Size, file.Hash))
        {
            throw PieceWriter.ReadBackFailed();
        }
    }

    /// <summary>Copies a file to another path in the tree.</summary>
    /// <exception cref="UnreadableSourceException">The source file cannot be read in full.</exception>
    public void CopyFile(string from, TreeEntry to, bool overwrite)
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

    /// <summary>
    /// Sets the times and permissions of the created folders, and flushes every file system that was written to.
    /// </summary>
    public void Finish()
    {
        foreach (TreeEntry folder in Enumerable.Reverse(_createdFolders))
        {
            _disk.SetTime(PathOf(folder.Path), folder.Stat.Modified);
            _disk.SetMode(PathOf(folder.Path), folder.Stat.Mode);
        }

        IEnumerable<string> visitedMounts = tree.Mounts().Where(_visitedFolders.Contains).Select(tree.PathOf);
        foreach (string folder in visitedMounts.Prepend(tree.Folder))
        {
            _disk.FlushFolder(folder, wholeFileSystem: true);
        }
    }

    /// <summary>
    /// Creates a folder. <see cref="Finish"/> sets its time and final permissions, after its contents have been
    /// written.
    /// </summary>
    public void CreateFolder(TreeEntry entry)
    {
        string path = PathOf(entry.Path);
        if (FileStat.Of(path) is { Kind: not EntryKind.Folder })
        {
            throw new IOException("something else has its name");
        }

        _disk.CreateFolder(path);
        Disk.CopyOwner(path, Path.GetDirectoryName(path)!);
        _disk.SetMode(path, entry.Stat.Mode | Disk.OwnerFullAccess);
        _createdFolders.Add(entry);
    }

    public void CreateSymlink(TreeEntry entry, bool overwrite)
    {
        string path = PathOf(entry.Path);
        if (overwrite)
        {
            _disk.Delete(path);
        }

        _disk.CreateSymlink(path, entry.Target);
        Disk.CopyOwner(path, Path.GetDirectoryName(path)!);
        _disk.SetTime(path, entry.Stat.Modified);
    }

    // On Linux, a new file with a known hash is not flushed here: if a power cut damages it, it can be restored again.
    // Finish flushes all such files at once.
    private void CreateFile(
        TreeEntry entry, Action<long, Span<byte>> read, Digest? hash, bool overwrite, Action? clearName = null)
    {
        string path = PathOf(entry.Path);
        string temporary = TemporaryFor(entry, path);
        try
        {
            using (SafeFileHandle file = _disk.Create(temporary))
            {
                Digest written = Copy(file, entry.Size, read);
                if (hash is not null && hash != written)
                {
                    throw new UnreadableSourceException("its source does not read the same twice");
                }

                // A replaced file keeps its owner, unless that owner would get other permissions or a setuid file.
                bool keepsOwner = FileStat.Of(path) is { Kind: EntryKind.File } old && old.Mode == entry.Stat.Mode
                    && (old.Mode & SpecialModeBits) == 0;
                Disk.CopyOwner(temporary, keepsOwner ? path : Path.GetDirectoryName(path)!);
                _disk.SetMode(temporary, entry.Stat.Mode);
                _disk.SetTime(temporary, entry.Stat.Modified, file);
                if (hash is null || overwrite || !OperatingSystem.IsLinux())
                {
                    _disk.Flush(file);
                }
            }

            clearName?.Invoke();
            _disk.Move(temporary, path, overwrite);
        }
        catch
        {
            FileErrors.Try(() => _disk.Delete(temporary));
            throw;
        }
    }

    // Chunks that are all zeroes are left as holes, so that a sparse file comes back sparse.
    private Digest Copy(SafeFileHandle file, long size, Action<long, Span<byte>> read)
    {
        using IFileHasher hasher = scheme.CreateHasher();
        ChunkedIO.InOrder(operation, 0, size, (at, buffer) =>
        {
            read(at, buffer);
            hasher.Append(buffer);
            if (buffer.ContainsAnyExcept((byte)0) || at + buffer.Length == size)
            {
                _disk.Write(file, buffer, at);
            }

            if (at > 0 && at % WriteBackStep == 0)
            {
                Libc.StartWriteBack(file, at - WriteBackStep, WriteBackStep);
            }

            operation.Advance(buffer.Length);
        });
        return hasher.Finish();
    }

    private static string TemporaryFor(TreeEntry entry, string path) =>
        Path.Join(Path.GetDirectoryName(path), InternalFileNames.Temporary(entry.Path));
}
