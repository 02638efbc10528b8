namespace FecStream.Files;

/// <summary>
/// Puts right, where they lie, the entries whose content is confirmed. One that fails does not stop the others.
/// </summary>
/// <remarks>Only rot is ever overwritten. Anything else that has an entry's name is kept beside it.</remarks>
internal sealed class Restorer(SetState state, Journal journal, bool restoreModified)
{
    private readonly TreeWriter _writer = new(state.Work, state.Tree);
    private readonly TreeWriter _keeper = new(state.Work, new Tree(state.Tree.Folder, IsFolder: true));
    private readonly Disk _disk = state.Work.Disk;
    private readonly List<Finding> _all = state.InScope;

    // In this order, a file is renamed or written to only after all copies of it are made, and no link can be written through.
    private enum Way
    {
        Create,
        RenameBack,
        Replace,
        InPlace,
        CreateLink,
    }

    public void Run()
    {
        // If every byte is lost, the disk is not mounted or the base is wrong, and empty folders would only mislead.
        long lost = _all.Sum(finding => finding is { IsRestorable: false, Status: FileStatus.Missing } ? finding.Entry.Size : 0);
        List<(Finding Finding, Way Way)> work = Plan();
        if (work.Count == 0 || (lost > 0 && lost == state.Index.Entries.DataBytes))
        {
            return;
        }

        state.Work.Begin(SetPhase.Repairing, work.Sum(step => step.Way switch
        {
            Way.InPlace => state.SuspectPieces(step.Finding).LongCount() * Cell.Size,
            Way.RenameBack => 0,
            _ => step.Finding.Entry.Size,
        }));
        FileErrors.Guard("create", $"'{state.Tree.Folder}'", () => _writer.CreateRoot(state.Index.Preface));
        foreach ((Finding finding, Way way) in work)
        {
            finding.Error = journal.IsPending && way == Way.InPlace
                ? "the repair of another file must be finished first"
                : FileErrors.Try(() =>
                {
                    if (restoreModified || !IsUnderSomethingElse(finding))
                    {
                        Restore(finding, way);
                        finding.WasRestored = true;
                    }
                });
        }

        if (work.Exists(step => step.Way != Way.InPlace))
        {
            FileErrors.Guard("write", $"'{state.Tree.Folder}'", _writer.Finish);
        }
    }

    private List<(Finding, Way)> Plan()
    {
        // A donor that is read later on must keep its name.
        HashSet<string?> taken =
            [.. _all.Where(finding => finding.Status != FileStatus.Missing).Select(late => late.Donor?.Path)];
        HashSet<string?> donors = [.. _all.Select(finding => finding.Donor?.Path)];
        HashSet<string> strangers = [.. state.Strangers.Select(stranger => stranger.Path)];
        bool anyIsLost = _all.Exists(finding => finding.ToReport().IsLost);
        return [.. _all
            .Where(finding => finding.IsRestorable && (restoreModified || finding.Status != FileStatus.Modified))
            .Select(finding => (Finding: finding, Way: WayFor(finding)))
            .OrderBy(step => step.Way)];

        Way WayFor(Finding finding) => finding switch
        {
            { Entry.Kind: EntryKind.Link } => Way.CreateLink,
            { Status: FileStatus.Missing, IsDonorExact: true, Donor: Entry donor }
                when donor.Facts.Modified.StandsFor(finding.Entry.Facts.Modified) && strangers.Contains(donor.Path)
                    && taken.Add(donor.Path) => Way.RenameBack,
            { Present: null } => Way.Create,

            // A write would reach its other names too, or wipe out what may be another file under the wrong name.
            { Status: FileStatus.Modified, Present.Facts.IsLinked: true } or { IsAnotherFileToo: true } => Way.Replace,
            _ when donors.Contains(finding.Entry.Path) || (anyIsLost && IsMostlyForeign(state, finding)) => Way.Replace,
            _ => Way.InPlace,
        };
    }

    public static bool IsMostlyForeign(SetState state, Finding finding)
    {
        long surplus = Math.Max(0, finding.Present!.Size - finding.Entry.Size);
        return finding.IsDonorExact || 2 * (surplus + state.Ledger.PatchedBytes(finding.Entry.WholeCells)) > finding.Present.Size;
    }

    // What lies under a folder that the user has replaced is theirs too.
    private bool IsUnderSomethingElse(Finding finding) =>
        finding.Status == FileStatus.Missing && state.Tree.ObstacleOnTheWayTo(finding.Entry.Path) is string obstacle
        && FileFacts.Of(state.Tree.PathOf(obstacle)) is not null;

    private void Restore(Finding finding, Way way)
    {
        Entry entry = finding.Entry;
        string path = _writer.PathOf(entry.Path);
        if (finding is { Status: FileStatus.Unreadable, Present: null })
        {
            throw new IOException(finding.Error);
        }

        if (way == Way.RenameBack)
        {
            string donor = _writer.PathOf(finding.Donor!.Path);
            _disk.Move(HasChanged(donor, finding.Donor, entry) ? throw Changed() : donor, path, overwrite: false);
            finding.WasRenamedBack = true;
        }
        else if (way == Way.InPlace)
        {
            RestoreInPlace(finding, path);
        }
        else
        {
            _writer.Create(entry, state, overwrite: false, makeRoom: finding.Status == FileStatus.Missing ? null : MoveAside);
        }

        void MoveAside()
        {
            string kept = FreeName(finding);
            _disk.MoveAnything(path, _keeper.PathOf(kept));
            finding.KeptAs = kept;
        }
    }

    private void RestoreInPlace(Finding finding, string path)
    {
        if (FileFacts.Of(path) != finding.Present!.Facts)
        {
            // It may be another name of a file that has just been repaired.
            if (HasChanged(path, finding.Present, finding.Entry))
            {
                throw Changed();
            }

            return;
        }

        if (finding.Status == FileStatus.Modified)
        {
            string kept = FreeName(finding);
            _keeper.CopyFile(path, finding.Present with { Path = kept }, overwrite: false);
            finding.KeptAs = kept;
        }

        new InPlaceWriter(state, journal, finding).Write();
    }

    private static IOException Changed() => new("it changed during the repair");

    // Whether a file is not as it was found, and is not right either.
    private bool HasChanged(string path, Entry asFound, Entry entry) => FileFacts.Of(path) is var now && now != asFound.Facts
        && (now?.Size != entry.Size || Chunks.HashOf(state.Work, entry, path) != state.Index.HashOf(entry));

    private string FreeName(Finding finding) => OwnFiles.FreeName(
        OwnFiles.Shortened(state.Tree.IsFolder ? state.Tree.Current(finding.Entry.Path) : Path.GetFileName(state.Tree.Root))
            + (finding.Status == FileStatus.Modified ? ".modified" : ".damaged"),
        state.Tree.Folder);
}
