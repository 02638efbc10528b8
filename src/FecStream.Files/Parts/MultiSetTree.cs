namespace FecStream.Files;

/// <summary>
/// Verifies and repairs all the parts of a tree as if they were one set. Each operation locks the parity folder, so it
/// is safe while the service runs.
/// </summary>
/// <param name="parityFolder">The folder that holds the parts.</param>
/// <param name="onWait">Called once if the wait for the lock is long.</param>
internal sealed class MultiSetTree(string parityFolder, Action onWait)
{
    private readonly string _parityFolder = ProtectedTree.Resolve(parityFolder);

    /// <summary>Returns the parts with their indexes loaded.</summary>
    public IReadOnlyList<ParityPart> ReadParts(CancellationToken cancellationToken)
    {
        using IDisposable? folderLock = FolderLock.Acquire(_parityFolder, exclusive: false, onWait, cancellationToken);
        return Load(new Disk(), cancellationToken);
    }

    public SetReport Verify(VerifyOptions options, CancellationToken cancellationToken)
    {
        using IDisposable? folderLock = FolderLock.Acquire(_parityFolder, exclusive: false, onWait, cancellationToken);
        MultiSetRun run = Begin(options, writes: false, cancellationToken);
        return run.Report(run.ForEachPart(part => part.Verify()));
    }

    public SetReport Repair(RepairOptions options, CancellationToken cancellationToken)
    {
        bool isInPlace = options.Destination is null;
        using IDisposable? folderLock =
            FolderLock.Acquire(_parityFolder, exclusive: isInPlace, onWait, cancellationToken);
        MultiSetRun run = Begin(options, writes: isInPlace, cancellationToken);
        return isInPlace ? run.Report(run.ForEachPart(part => part.RepairInPlace(options))) : run.Copy(options);
    }

    public UndoReport Undo(UndoOptions options, CancellationToken cancellationToken)
    {
        using IDisposable? folderLock = FolderLock.Acquire(_parityFolder, exclusive: true, onWait, cancellationToken);
        ProtectedTree tree = TreeOf(options.Base, FolderNotes.Read(_parityFolder), writes: true);
        VerifyOptions check = options.ForCheck() with { Base = tree.Root };
        ParityFolder folder = new(_parityFolder, options.Disk);
        folder.Reload(cancellationToken);
        foreach (ParityPart part in folder.Parts.Where(part =>
            part.Info is not null && folder.JournalsOf(part).Count > 0))
        {
            using VerifyRepairRun run = new(part.Path, check, writes: true, cancellationToken);
            run.Recover();
        }

        OperationContext operation = new(check, _parityFolder, cancellationToken);
        return new UndoRunner(operation, tree, folder.UndoRecords(operation, tree)).Run(options.Only);
    }

    private IReadOnlyList<ParityPart> Load(Disk disk, CancellationToken cancellationToken)
    {
        ParityFolder folder = new(_parityFolder, disk);
        folder.Reload(cancellationToken);
        if (folder.Parts.Count == 0)
        {
            throw new ArgumentException(
                $"'{parityFolder}' has no sets yet. The service makes them once files have settled.");
        }

        return folder.Parts.Any(part => part.Info is not null) ? folder.Parts : throw folder.Parts[0].Failure!;
    }

    private MultiSetRun Begin(VerifyOptions options, bool writes, CancellationToken cancellationToken)
    {
        if (options.Erasures is not null)
        {
            throw new ArgumentException(
                $"A map of erasures is for a set of one file, and '{parityFolder}' protects a folder.");
        }

        FolderNotes notes = FolderNotes.Read(_parityFolder);
        ProtectedTree tree = TreeOf(options.Base, notes, writes);
        IReadOnlyList<ParityPart> parts = Load(options.Disk, cancellationToken);
        FileListing listing = new(tree, notes.Exclude, _parityFolder, () => default);
        listing.Scan(cancellationToken);
        return new MultiSetRun(
            tree, parts, listing, notes, options with { Base = tree.Root }, writes, cancellationToken);
    }

    private ProtectedTree TreeOf(string? given, FolderNotes notes, bool writes) =>
        new(ProtectedTree.Resolve(given ?? ResolveBase(notes, writes)), IsFolder: true);

    // The notes file may come from an untrusted source, so the path in it is used only for reading, never for writing.
    private string ResolveBase(FolderNotes notes, bool writes)
    {
        bool isInsideTree = notes.Folder is null && Path.GetFileName(_parityFolder) == ParityFolder.DefaultName;
        if (isInsideTree)
        {
            return Path.GetDirectoryName(_parityFolder)!;
        }

        return notes.Folder is [_, ..] && !writes ? notes.Folder : throw new ArgumentException(
            $"'{parityFolder}' protects a folder "
            + $"elsewhere{(notes.Folder is null ? "" : $", which was '{notes.Folder}'")}. Say where it is.")
            .WithNextStep(NextStep.NameBase);
    }
}
