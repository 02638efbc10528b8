namespace FecStream.Files;

/// <summary>Takes back the last repair of each file. It destroys nothing, and may be killed and run again.</summary>
internal sealed class Undoer(OperationContext operation, Tree tree, UndoStore store)
{
    private readonly Disk _disk = operation.Disk;
    private readonly TreeWriter _files = new(operation, tree);
    private readonly TreeWriter _neighbours = new(operation, new Tree(tree.Folder, IsFolder: true));

    public UndoReport Run(IReadOnlyList<string>? only)
    {
        // The contents of a folder go before the folder.
        List<UndoEntry> entries = [.. store.Entries()
            .Where(entry => entry.State is not (UndoState.Planned or UndoState.Void))
            .Reverse().DistinctBy(entry => entry.Path)
            .OrderByDescending(entry => entry.Path, Entry.PathOrder)];
        if (only is not null)
        {
            PathSelection selection = new(only);
            selection.RequireAMatchAmong(
                entries.Select(entry => (entry.Path, entry.Kind == UndoKind.CreatedFolder)),
                "no file that was repaired");
            entries.RemoveAll(entry => !selection.Contains(entry.Path, entry.Kind == UndoKind.CreatedFolder));
        }

        entries.RemoveAll(entry => entry.State == UndoState.Undone);
        operation.Begin(SetPhase.Repairing, entries.Sum(entry => entry.Length));
        List<UndoneFile> files = [.. entries.Select(Undo).OfType<UndoneFile>().Reverse()];
        if (entries.Exists(entry => entry is { Kind: not UndoKind.Overwritten, State: UndoState.Undone }))
        {
            FileErrors.Guard("write", $"'{tree.Folder}'", _files.Finish);
        }

        return new UndoReport
        {
            Base = tree.Root,
            Folder = store.Folders[0],
            Files = files,
            RecordErrors = store.Errors,
            OtherBases = [.. store.OtherBases],
        };
    }

    // Null if there is nothing to tell.
    private UndoneFile? Undo(UndoEntry entry)
    {
        UndoneFile? result = null;
        string? error = FileErrors.Try(() =>
        {
            result = tree.ObstacleOnTheWayTo(entry.Path) is not null && tree.IsFolder
                ? Changed(entry)
                : entry.Kind switch
                {
                    UndoKind.Overwritten => WriteBack(entry),
                    UndoKind.RenamedBack => RenameAgain(entry),
                    _ => Remove(entry),
                };
            if (result?.Status == UndoStatus.Undone)
            {
                store.SetState(entry, UndoState.Undone);
            }
        });
        operation.Advance(entry.Length);
        bool isPlainFolder = entry is { Kind: UndoKind.CreatedFolder, OtherPath: "" };
        return error is not null ? new UndoneFile(entry.Path, UndoStatus.Failed) { Error = error }
            : isPlainFolder ? null : result;
    }

    private static UndoneFile Changed(UndoEntry entry) => new(entry.Path, UndoStatus.Changed);

    private UndoneFile WriteBack(UndoEntry entry)
    {
        string path = _files.PathOf(entry.Path);
        FileStat? checkedAs = FileStat.Of(path);
        UndoBody body = new(operation, entry);
        UndoMatch match = body.Match(path);

        // After a finished repair, even a sector that is as it was before the repair was put there by somebody else.
        bool hasChanged = match == UndoMatch.None
            || (match == UndoMatch.Between && entry.State == UndoState.Done && !IsAsRepaired(entry, path));
        if (hasChanged || FileStat.Of(path) != checkedAs)
        {
            return Changed(entry);
        }

        store.SetState(entry, UndoState.Undoing);
        return FileErrors.Try(() => body.WriteBack(path)) is string error
            ? throw new IOException($"{error}. The file may be half written: run undo again, or repair it")
            : new UndoneFile(entry.Path, UndoStatus.Undone) { IsDamagedAgain = entry.WasSurelyDamage };
    }

    private UndoneFile RenameAgain(UndoEntry entry)
    {
        string path = _files.PathOf(entry.Path);
        UndoneFile undone = new(entry.Path, UndoStatus.Undone) { MovedTo = entry.OtherPath };
        if (!tree.IsFolder || !IsAsRepaired(entry, path))
        {
            return entry.IsUnfinished && FileStat.Of(path) is null ? undone : Changed(entry);
        }

        store.SetState(entry, UndoState.Undoing);
        _files.CreateFoldersOf(entry.OtherPath);
        _disk.Move(path, _files.PathOf(entry.OtherPath), overwrite: false);
        return undone;
    }

    // It removes what the repair made, and gives the name back to what had it.
    private UndoneFile Remove(UndoEntry entry)
    {
        string path = _files.PathOf(entry.Path);
        string? kept = entry.OtherPath == "" ? null : KeptPathOf(entry);
        bool isThere = FileStat.Of(path) is not null;
        if (isThere ? !IsAsRepaired(entry, path) : !entry.IsUnfinished)
        {
            return Changed(entry);
        }

        if (kept is not null && FileStat.Of(kept) is null)
        {
            throw new IOException($"what it replaced is no longer in '{entry.OtherPath}'");
        }

        store.SetState(entry, UndoState.Undoing);
        string? movedTo = isThere ? MoveAway(entry, path) : null;
        if (kept is not null)
        {
            // A new time would reach the other names of a hard link too.
            if (FileStat.Of(kept) is { Kind: EntryKind.File, IsLinked: false })
            {
                _disk.SetTime(kept, FileTime.Now);
            }

            _disk.MoveAnything(kept, path);
        }

        return new UndoneFile(entry.Path, UndoStatus.Undone) { MovedTo = movedTo };
    }

    private string KeptPathOf(UndoEntry entry)
    {
        string own = OwnFiles.Shortened(tree.IsFolder ? entry.Path : Path.GetFileName(tree.Root));
        UndoFormat.Require(entry.OtherPath.StartsWith(own + ".", StringComparison.Ordinal));
        return _neighbours.PathOf(entry.OtherPath);
    }

    // A file that was restored may be the only copy by now, so it is kept beside the record.
    private string? MoveAway(UndoEntry entry, string path)
    {
        if (entry.Kind != UndoKind.CreatedFile)
        {
            (entry.Kind == UndoKind.CreatedFolder ? (Action<string>)_disk.DeleteEmptyFolder : _disk.Delete)(path);
            return null;
        }

        Tree undoFolder = new(Path.GetDirectoryName(entry.RecordPath)!, IsFolder: true);
        TreeWriter writer = new(operation, undoFolder);
        string name = $"{Path.GetFileNameWithoutExtension(entry.RecordPath)}.removed/{OwnFiles.Shortened(entry.Path)}";
        writer.CreateFoldersOf(name);
        name = OwnFiles.FreeName(name, undoFolder.Root);
        if (FileErrors.Try(() => _disk.MoveAnything(path, writer.PathOf(name))) is not null)
        {
            // The record is on another disk.
            writer.CopyFile(
                path, new Entry(name, FileStat.Of(path) ?? throw new FileNotFoundException()), overwrite: false);
            _disk.Delete(path);
        }

        return undoFolder.PathOf(name);
    }

    private bool IsAsRepaired(UndoEntry entry, string path) => (entry.Kind, FileStat.Of(path)?.Kind) switch
    {
        (UndoKind.CreatedFolder, EntryKind.Folder) => FileSystem.NamesIn(path).Count == 0,
        (UndoKind.CreatedLink, EntryKind.Link) =>
            ContentHash.Of(RawNames.ToBytes(FileSystem.LinkTarget(path))) == entry.Hash,
        (UndoKind.CreatedFolder or UndoKind.CreatedLink, _) => false,
        _ => Chunks.Holds(operation, operation.Reader, path, entry.Length, entry.Hash),
    };
}
