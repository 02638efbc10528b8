namespace FecStream.Files;

/// <summary>Verifies and repairs all the parts of a tree as if they were one set, in turn with the service.</summary>
/// <param name="parityFolder">The folder that holds the parts.</param>
/// <param name="onWait">Is called if the service keeps it waiting for long.</param>
internal sealed class DividedTree(string parityFolder, Action onWait)
{
    private readonly string _parityFolder = Tree.Resolve(parityFolder);

    /// <summary>The parts, with their indexes read.</summary>
    public IReadOnlyList<Part> ReadParts(CancellationToken cancellationToken)
    {
        using IDisposable? turn = FolderLock.Take(_parityFolder, alone: false, onWait, cancellationToken);
        return Load(new Disk(), cancellationToken);
    }

    public SetReport Verify(VerifyOptions options, CancellationToken cancellationToken) =>
        Run(options, writes: false, run => run.Verify(), cancellationToken);

    public SetReport Repair(RepairOptions options, CancellationToken cancellationToken) => options.Destination is null
        ? Run(options, writes: true, run => run.RepairInPlace(options), cancellationToken)
        : Run(options, writes: false, run => run.Copy(options), cancellationToken);

    private static SetReport Merge(Tree tree, List<SetReport> reports, IEnumerable<string> unlisted) => new()
    {
        Base = tree.Root,
        FileCount = reports.Sum(report => report.FileCount),
        DataBytes = reports.Sum(report => report.DataBytes),
        Files =
        [
            .. reports.SelectMany(report => report.Files)
                .DistinctBy(file => file.Path).OrderBy(file => file.Path, Entry.PathOrder),
            .. unlisted.Order(Entry.PathOrder).Select(path => new FileReport(path, FileStatus.New)),
        ],
        IsParityDamaged = reports.Exists(report => report.IsParityDamaged),
        WasParityRestored = reports.Exists(report => report.WasParityRestored)
            && reports.TrueForAll(report => report.IsParityDamaged == report.WasParityRestored),
        ParityError = reports.Select(report => report.ParityError).FirstOrDefault(error => error is not null),
        Margin = reports.Min(report => (double?)report.Margin) ?? 1,
    };

    private IReadOnlyList<Part> Load(Disk disk, CancellationToken cancellationToken)
    {
        ParityFolder folder = new(_parityFolder, disk);
        folder.Reload(cancellationToken);
        return folder.Parts.Count == 0
            ? throw new ArgumentException($"'{parityFolder}' has no sets yet. The service makes them once files have settled.")
            : folder.Parts.Any(part => part.Info is not null) ? folder.Parts : throw folder.Parts[0].Failure!;
    }

    private SetReport Run(VerifyOptions options, bool writes, Func<CheckRun, SetReport> work, CancellationToken cancellationToken)
    {
        if (options.Erasures is not null)
        {
            throw new ArgumentException($"A map of erasures is for a set of one file, and '{parityFolder}' protects a folder.");
        }

        using IDisposable? turn = FolderLock.Take(_parityFolder, alone: writes, onWait, cancellationToken);
        FolderNotes notes = FolderNotes.Read(_parityFolder);
        Tree tree = new(Tree.Resolve(options.Base ?? Base(notes, writes)), IsFolder: true);
        options = options with { Base = tree.Root };
        IReadOnlyList<Part> parts = Load(options.Disk, cancellationToken);
        Listing listing = new(tree, notes.Exclude, _parityFolder, () => default);
        listing.Scan(cancellationToken);
        Assignment assignment = new(parts, listing);
        HashSet<string> listed = [.. assignment.Claims.SelectMany(claim =>
            ScopeOf(claim).Concat(RenamedIn(claim)?.Values.AsEnumerable() ?? []))];
        Dictionary<string, Entry> strangers = listing.Entries.Where(file => !listed.Contains(file.Path))
            .ToDictionary(file => file.Path);
        List<SetReport> reports = [];
        foreach (Claim claim in assignment.Claims)
        {
            HashSet<string> scope = [.. ScopeOf(claim)];
            if (scope.Count > 0)
            {
                using CheckRun run = new(claim.Part.Path, options with { Renamed = RenamedIn(claim) }, writes, cancellationToken);

                // The old folders of a file that is mended under its new name must not come back.
                run.State.Scope =
                    [.. scope, .. Entry.WithFolders(scope.Where(path => !writes || run.State.Tree.Current(path) == path))];
                run.State.Strangers.AddRange(claim.Departed.Count > 0 ? strangers.Values : []);
                run.State.Neighbours.AddRange(assignment.Lookalikes(claim).Where(file => !strangers.ContainsKey(file.Path)));
                List<PartRecord> files =
                    [.. claim.Part.Records.Where(file => file.Kind == EntryKind.File && scope.Contains(file.Path))];
                SetReport report = work(run);
                reports.Add(report with
                {
                    Files = [.. report.Files.Where(file => file.Status != FileStatus.New)
                        .Select(file => file with { Path = run.State.Tree.Current(file.Path) })],
                    FileCount = files.Count,
                    DataBytes = files.Sum(file => file.Size),
                });
                run.State.InScope.FindAll(finding => finding.WasRenamedBack)
                    .ForEach(finding => strangers.Remove(finding.Donor!.Path));
            }
        }

        // One part that cannot be read does not keep the others from being checked, and does not pass for intact.
        reports.AddRange(parts.Where(part => part.Failure is not null).Select(part =>
            new SetReport { Base = tree.Root, IsParityDamaged = true, ParityError = part.Failure!.Message, Margin = 1 }));
        return Merge(tree, reports, strangers.Keys.Concat(listing.Problems.Select(problem => problem.Path).Except(listed)));
    }

    // What has left a part that is held was the user's doing, and has long been accepted.
    private static IEnumerable<string> ScopeOf(Claim claim) => claim.Part.IsHeld
        ? claim.RecordedPaths
        : claim.Part.Records.Except(claim.Ceded).Select(record => record.Path);

    private static Dictionary<string, string>? RenamedIn(Claim claim) => claim.Part.IsHeld ? claim.Renamed : null;

    // The notes may be a stranger's, so they alone never decide where to write.
    private string Base(FolderNotes notes, bool writes) =>
        notes.Folder is null && Path.GetFileName(_parityFolder) == ParityFolder.UsualName ? Path.GetDirectoryName(_parityFolder)!
        : notes.Folder is [_, ..] && !writes ? notes.Folder
        : throw new ArgumentException(
            $"'{parityFolder}' protects a folder elsewhere{(notes.Folder is null ? "" : $", which was '{notes.Folder}'")}. "
            + "Say where it is (--base).");
}
