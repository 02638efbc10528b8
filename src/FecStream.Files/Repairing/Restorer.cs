using System.Text;

namespace FecStream.Files;

/// <summary>
/// Puts right, where they lie, the entries whose content is confirmed. One that fails does not stop the others.
/// </summary>
internal sealed class Restorer(SetState state, Journal journal, bool restoreModified)
{
    private const int LongestName = 255;

    private readonly TreeWriter _writer = new(state.Work, state.Tree);
    private readonly Disk _disk = state.Work.Disk;

    public void Run()
    {
        List<Finding> all = state.InOrder;
        List<Finding> work =
            all.FindAll(finding => finding.IsRestorable && (restoreModified || finding.Status != FileStatus.Modified));

        // If every byte is lost, the disk is not mounted or the base is wrong, and empty folders would only mislead.
        long lost = all.Where(finding => finding is { IsRestorable: false, Status: FileStatus.Missing })
            .Sum(finding => finding.Entry.Size);
        if (work.Count == 0 || (lost > 0 && lost == state.Index.Entries.DataBytes))
        {
            return;
        }

        // A file that was renamed goes back only after all copies of it are made. Links come last, when nothing is left to
        // write through them.
        HashSet<string> taken = [];
        HashSet<Finding> renamed = [.. work.Where(finding => WasRenamed(finding) && taken.Add(finding.Present!.Path))];
        HashSet<Finding> inPlace =
            [.. work.Where(finding => renamed.Contains(finding) || finding is { Present: not null, IsElsewhere: false })];
        state.Work.Begin(SetPhase.Repairing, work.Sum(finding =>
            inPlace.Contains(finding) ? state.SuspectPieces(finding).LongCount() * Cell.Size : finding.Entry.Size));
        FileErrors.Guard("create", $"'{state.Tree.Folder}'", () => _writer.CreateRoot(state.Index.Preface));
        foreach (Finding finding in work.OrderBy(finding => (finding.Entry.Kind == EntryKind.Link, inPlace.Contains(finding))))
        {
            // What lies under a folder that the user has replaced is theirs too.
            if (restoreModified || !IsUnderSomethingElse(finding))
            {
                finding.Error = journal.IsPending && inPlace.Contains(finding)
                    ? "the repair of another file must be finished first"
                    : FileErrors.Try(() => Restore(finding, inPlace.Contains(finding)));
                finding.WasRestored = finding.Error is null;
            }
        }

        if (work.Count > inPlace.Count || renamed.Count > 0)
        {
            FileErrors.Guard("write", $"'{state.Tree.Folder}'", _writer.Finish);
        }
    }

    private bool IsUnderSomethingElse(Finding finding) =>
        finding.Status == FileStatus.Missing && FileErrors.Try(() => _writer.PathOf(finding.Entry.Path)) is not null
        && state.Tree.ObstacleOnTheWayTo(finding.Entry.Path) is string obstacle
        && FileFacts.Of(state.Tree.PathOf(obstacle)) is not null;

    // Any other new file with like content may be the user's own version, so it is only read.
    private bool WasRenamed(Finding finding) =>
        finding.IsElsewhere && finding.Present!.Facts.Modified.StandsFor(finding.Entry.Facts.Modified)
        && (finding.HashAsFound == state.Index.HashOf(finding.Entry)
            || state.Ledger.PatchedBytes(finding.Entry.Cells) <= finding.Entry.Size / 4);

    private void Restore(Finding finding, bool inPlace)
    {
        Entry entry = finding.Entry;
        if (inPlace)
        {
            RestoreInPlace(finding);
            return;
        }

        if (finding.Status == FileStatus.Unreadable)
        {
            throw new IOException(finding.Error);
        }

        if (finding.Status == FileStatus.Modified)
        {
            string kept = FreeName(entry.Path), path = _writer.PathOf(entry.Path);
            _disk.MoveAnything(path, _writer.PathOf(kept));
            finding.KeptAs = kept;
        }

        _writer.Create(entry, state, overwrite: false);
    }

    private void RestoreInPlace(Finding finding)
    {
        (Entry entry, Entry present) = (finding.Entry, finding.Present!);
        string path = _writer.PathOf(entry.Path), source = _writer.PathOf(present.Path);
        bool isRight = present.Size == entry.Size && finding.HashAsFound == state.Index.HashOf(entry) && finding.Error is null;
        if (FileFacts.Of(source) is var now && now != present.Facts)
        {
            // It may be another name of a file that has just been repaired.
            isRight = now?.Size == entry.Size && Chunks.HashOf(state.Work, entry, source) == state.Index.HashOf(entry)
                ? true
                : throw new IOException("it changed during the repair");
        }

        if (finding.IsElsewhere)
        {
            _disk.Move(source, path, overwrite: false);
            finding.Source = finding.Source with { Path = path };
        }

        if (finding.Status == FileStatus.Modified && !isRight)
        {
            string kept = FreeName(entry.Path);
            (state.Tree.IsFolder ? _writer : new TreeWriter(state.Work, new Tree(state.Tree.Folder, IsFolder: true)))
                .CopyFile(path, present with { Path = kept }, overwrite: false);
            finding.KeptAs = kept;
        }

        if (!isRight)
        {
            new InPlaceWriter(state, journal, finding).Write();
        }
    }

    private string FreeName(string path)
    {
        path = state.Tree.IsFolder ? path : Path.GetFileName(state.Tree.Root);
        int nameAt = path.LastIndexOf('/') + 1;
        while (Encoding.UTF8.GetByteCount(path.AsSpan(nameAt)) > LongestName - 20 || char.IsHighSurrogate(path[^1]))
        {
            path = path[..^1];
        }

        return Enumerable.Range(1, int.MaxValue)
            .Select(number => $"{path}.modified{(number == 1 ? "" : $".{number}")}")
            .First(name => FileFacts.Of(Path.Join(state.Tree.Folder, name)) is null);
    }
}
