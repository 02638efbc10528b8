namespace FecStream.Files;

/// <summary>What a <see cref="RotCheck"/> found. Files have the names that they have now.</summary>
/// <param name="Files">The files with rot.</param>
/// <param name="Denied">The files that may not be opened, and of which nothing is known.</param>
/// <param name="Set">The state of the parity file, and the margin.</param>
/// <param name="HasSwaps">Whether some files seemed to have rot, and have only taken each other's names.</param>
internal sealed record RotReport(List<FileReport> Files, List<FileProblem> Denied, SetReport Set, bool HasSwaps);

/// <summary>
/// Checks a part for rot alone, and may mend it. Nobody is watching, so whatever a user may have done is left as it is.
/// </summary>
/// <param name="assignment">All the claims.</param>
/// <param name="claim">The part's own.</param>
/// <param name="options">With the tree as their base.</param>
internal sealed class RotCheck(Assignment assignment, Claim claim, VerifyOptions options)
{
    private const long LargestKept = 256 << 20;

    /// <summary>What files that have left their names held. Another that holds the same was put there by the user.</summary>
    public required IReadOnlySet<(long Size, FileTime Time, ContentHash Hash)> Departed { get; init; }

    /// <summary>The folder, inside the parity folder, in which a file is kept as it was found.</summary>
    public required string KeptFolder { get; init; }

    public RotReport Run(bool repair, CancellationToken cancellationToken)
    {
        using CheckRun run = new(claim.Part.Path, options with { Renamed = claim.Renamed }, writes: repair, cancellationToken);
        SetState state = run.State;
        state.Neighbours.AddRange(assignment.Lookalikes(claim));
        state.Scope = [.. claim.RecordedPaths];
        if (repair)
        {
            run.Recover();
        }

        run.Check();

        List<Finding> rot = state.InScope.FindAll(finding => finding.Status is FileStatus.Damaged or FileStatus.Unreadable);
        List<Finding> denied = rot.FindAll(finding => finding.Status == FileStatus.Unreadable && IsDenied(state, finding));
        rot = [.. rot.Except(denied)];
        HashSet<(long, FileTime, ContentHash)> displaced =
            [.. Departed, .. rot.Select(one => (one.Entry.Size, one.Entry.Facts.Modified, state.Index.HashOf(one.Entry)))];
        int swaps = rot.RemoveAll(finding => finding is { Status: FileStatus.Damaged, Present: Entry now }
            && now.Size == finding.Entry.Size
            && (now.Facts.Birthmark == 0 || now.Facts.Birthmark != finding.Entry.Facts.Birthmark)
            && displaced.Contains((now.Size, now.Facts.Modified, finding.HashAsFound)));

        state.Scope = [.. rot.Where(finding => repair && finding.IsRestorable && TryKeep(state, finding))
            .Select(finding => finding.Entry.Path)];
        SetReport set = repair ? run.Restore(restoreModified: false) : run.Report();
        return new RotReport(
            rot.ConvertAll(finding => finding.ToReport() with { Path = state.Tree.Current(finding.Entry.Path) }),
            denied.ConvertAll(one =>
                new FileProblem(state.Tree.Current(one.Entry.Path), ProblemKind.Unreadable, one.Error ?? "")),
            set, swaps > 0);
    }

    private static bool IsDenied(SetState state, Finding finding)
    {
        try
        {
            Disk.Open(state.Tree.PathOf(finding.Entry.Path), FileAccess.Read).Dispose();
            return false;
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            return !FileErrors.IsMediaError(failure);
        }
    }

    // Some programs put a file's time back when they change it, so what is about to be overwritten may be wanted.
    private bool TryKeep(SetState state, Finding finding)
    {
        bool isMuch = !finding.Entry.IsAligned || Restorer.IsMostlyForeign(state, finding);
        if (finding is not { Status: FileStatus.Damaged, Present: Entry present } || (present.Size > LargestKept && !isMuch))
        {
            return true;
        }

        string? error = FileErrors.Try(() => finding.KeptAs = Keep(state, present));
        finding.Error = isMuch && error is not null ? $"no copy of it can be kept: {error}" : null;
        return finding.Error is null;
    }

    private string Keep(SetState state, Entry file)
    {
        Tree parity = new(Path.GetDirectoryName(claim.Part.Path)!, IsFolder: true);
        TreeWriter writer = new(state.Work, parity);
        string path = OwnFiles.FreeName($"{KeptFolder}/{OwnFiles.Shortened(state.Tree.Current(file.Path))}", parity.Root);
        foreach (string folder in Entry.FoldersOf(path))
        {
            writer.Create(new Entry(folder, default(FileFacts) with { Kind = EntryKind.Folder }), state, overwrite: false);
        }

        writer.CopyFile(state.Tree.PathOf(file.Path), file with { Path = path }, overwrite: false);
        return Path.GetFullPath(parity.PathOf(path));
    }
}
