namespace FecStream.Files;

/// <summary>Reverts the latest repair of each file. It destroys no data, and can be killed and run again.</summary>
internal sealed class UndoRunner(OperationContext operation, ProtectedTree tree, UndoHistory history)
{
    private readonly Disk _disk = operation.Disk;
    private readonly TreeWriter _files = new(operation, tree, history.Scheme);
    private readonly TreeWriter _backups =
        new(operation, new ProtectedTree(tree.Folder, IsFolder: true), history.Scheme);

    public UndoReport Run(IReadOnlyList<string>? only)
    {
        // Sort in descending order, so that a folder's contents are undone before the folder itself.
        List<UndoEntry> entries = [.. history.Entries()
            .Where(entry => entry.State is not (UndoState.Planned or UndoState.Void))
            .Reverse().DistinctBy(entry => entry.Path)
            .OrderByDescending(entry => entry.Path, TreeEntry.PathOrder)];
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
            Folder = history.Folders[0],
            Files = files,
            RecordErrors = history.Errors,
            OtherBases = [.. history.OtherBases],
        };
    }

    // Returns null if there is nothing to report.
    private UndoneFile? Undo(UndoEntry entry)
    {
        UndoneFile? result = null;
        string? error = FileErrors.Try(() =>
        {
            result = tree.FirstParentThatIsNotAFolder(entry.Path) is not null && tree.IsFolder
                ? Changed(entry)
                : entry.Kind switch
                {
                    UndoKind.Overwritten => WriteBack(entry),
                    UndoKind.RenamedBack => RenameAgain(entry),
                    _ => Remove(entry),
                };
            if (result?.Status == UndoStatus.Undone)
            {
                history.WriteState(entry, UndoState.Undone);
            }
        });
        operation.Advance(entry.Length);
        if (error is not null)
        {
            return new UndoneFile(entry.Path, UndoStatus.Failed) { Error = error };
        }

        bool isPlainFolder = entry is { Kind: UndoKind.CreatedFolder, OtherPath: "" };
        return isPlainFolder ? null : result;
    }

    private static UndoneFile Changed(UndoEntry entry) => new(entry.Path, UndoStatus.Changed);

    private UndoneFile WriteBack(UndoEntry entry)
    {
        string path = _files.PathOf(entry.Path);
        FileStat? checkedAs = FileStat.Of(path);
        UndoSavedBytes body = new(operation, history.Scheme, entry);
        FileStateSinceRepair match = body.Match(path);

        // A finished repair leaves no old sectors. If the file has any now, another program has put them there.
        bool mustBeFullyRepaired = match == FileStateSinceRepair.PartlyOrFullyRepaired && entry.State == UndoState.Done;
        bool hasChanged = match == FileStateSinceRepair.None || (mustBeFullyRepaired && !IsAsRepaired(entry, path));
        if (hasChanged || FileStat.Of(path) != checkedAs)
        {
            return Changed(entry);
        }

        history.WriteState(entry, UndoState.Undoing);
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

        history.WriteState(entry, UndoState.Undoing);
        _files.CreateFoldersOf(entry.OtherPath);
        _disk.Move(path, _files.PathOf(entry.OtherPath), overwrite: false);
        return undone;
    }

    // Removes the entry that the repair created, and moves back whatever had the name before.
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

        history.WriteState(entry, UndoState.Undoing);
        string? movedTo = isThere ? MoveAway(entry, path) : null;
        if (kept is not null)
        {
            // A new modification time makes the file count as edited. Hard-linked files are skipped, because their
            // other names would get the new time too.
            if (FileStat.Of(kept) is { Kind: EntryKind.File, HasHardLinks: false })
            {
                _disk.SetTime(kept, FileTime.Now);
            }

            _disk.MoveAnything(kept, path);
        }

        return new UndoneFile(entry.Path, UndoStatus.Undone) { MovedTo = movedTo };
    }

    private string KeptPathOf(UndoEntry entry)
    {
        string own = InternalFileNames.Shortened(tree.IsFolder ? entry.Path : Path.GetFileName(tree.Root));
        UndoFormat.Require(entry.OtherPath.StartsWith(own + ".", StringComparison.Ordinal));
        return _backups.PathOf(entry.OtherPath);
    }

    // A restored file may be the only copy by now, so it is moved next to the undo record and not deleted.
    private string? MoveAway(UndoEntry entry, string path)
    {
        if (entry.Kind != UndoKind.CreatedFile)
        {
            Action<string> delete = entry.Kind == UndoKind.CreatedFolder ? _disk.DeleteEmptyFolder : _disk.Delete;
            delete(path);
            return null;
        }

        ProtectedTree undoFolder = new(Path.GetDirectoryName(entry.RecordPath)!, IsFolder: true);
        TreeWriter writer = new(operation, undoFolder, history.Scheme);
        string name =
            $"{Path.GetFileNameWithoutExtension(entry.RecordPath)}.removed/{InternalFileNames.Shortened(entry.Path)}";
        writer.CreateFoldersOf(name);
        name = InternalFileNames.UnusedName(name, undoFolder.Root);
        if (FileErrors.Try(() => _disk.MoveAnything(path, writer.PathOf(name))) is not null)
        {
            // The move can fail because the record is on another disk. Copy and delete instead.
            writer.CopyFile(
                path, new TreeEntry(name, FileStat.Of(path) ?? throw new FileNotFoundException()), overwrite: false);
            _disk.Delete(path);
        }

        return undoFolder.PathOf(name);
    }

    private bool IsAsRepaired(UndoEntry entry, string path) => (entry.Kind, FileStat.Of(path)?.Kind) switch
    {
        (UndoKind.CreatedFolder, EntryKind.Folder) => FileSystem.NamesIn(path).Count == 0,
        (UndoKind.CreatedLink, EntryKind.Link) =>
            history.Scheme.HashSymlinkTarget(FileSystem.SymlinkTarget(path)) == entry.Hash,
        (UndoKind.CreatedFolder or UndoKind.CreatedLink, _) => false,
        _ => history.Scheme.FileMatches(operation, operation.Reader, path, entry.Length, entry.Hash),
    };
}
