namespace FecStream.Files;

/// <summary>What a <see cref="RotCheck"/> found.</summary>
/// <param name="Files">The files with rot, under the names that they have now.</param>
/// <param name="Set">The state of the parity file, and the margin.</param>
/// <param name="HasSwaps">Whether some files seemed to have rot, and have only taken each other's names.</param>
internal sealed record RotReport(List<FileReport> Files, SetReport Set, bool HasSwaps);

/// <summary>
/// Checks a part for rot alone, and may mend it. Nobody is watching, so whatever a user may have done is left as it is.
/// </summary>
internal sealed class RotCheck(Claim claim, List<Entry> lookalikes, Tree tree, VerifyOptions options)
{
    /// <summary>Where, in the parity folder, a file is kept as it was found.</summary>
    public const string KeptFolder = "replaced";

    private const long LargestKept = 256 << 20;

    public RotReport Run(bool repair, CancellationToken cancellationToken)
    {
        using CheckRun run = new(claim.Part.Path, options with { Base = tree.Root }, writes: repair, cancellationToken);
        SetState state = run.State;
        state.Neighbours.AddRange(lookalikes);
        state.Scope = [.. claim.RecordedPaths];
        _ = repair && run.Recover();
        run.Check();

        // What a user moves over a file of the same size and time looks just like rot, but for its hash.
        HashSet<(long, ContentHash)> recorded =
            [.. state.InOrder.Select(finding => (finding.Entry.Size, state.Index.HashOf(finding.Entry)))];
        HashSet<string> arrived = [.. claim.Moved.Where(move => move.Record.Path != move.Now.Path).Select(move => move.Now.Path)];
        List<Finding> inPlace = state.InScope.FindAll(finding =>
            finding.Status is FileStatus.Damaged or FileStatus.Unreadable && finding.Entry.Kind != EntryKind.Folder
            && !arrived.Contains(finding.Entry.Path));
        int swaps = inPlace.RemoveAll(finding => finding is { Status: FileStatus.Damaged, Present.Size: > 0 }
            && finding.Present.Size == finding.Entry.Size && recorded.Contains((finding.Entry.Size, finding.HashAsFound)));
        List<Finding> renamed = state.InOrder.FindAll(finding =>
            finding is { Status: FileStatus.Missing, IsDonorExact: false, Donor: Entry donor } && arrived.Contains(donor.Path)
            && donor.Size == finding.Entry.Size && donor.Facts.Modified == finding.Entry.Facts.Modified
            && IsMostlyItself(state, finding));

        state.Scope = [];
        foreach (Finding finding in repair ? inPlace.Concat(renamed).Where(finding => finding.IsRestorable) : [])
        {
            finding.Error = FileErrors.Try(() => Prepare(state, finding)) ?? finding.Error;
        }

        SetReport set = repair ? run.Restore(restoreModified: false) : run.Report();
        return new RotReport(
            [
                .. inPlace.Select(finding => finding.ToReport()),
                .. renamed.Select(finding =>
                    finding.ToReport() with { Path = finding.Donor!.Path, Status = FileStatus.Damaged, FoundAt = null }),
            ],
            set, swaps > 0);
    }

    // A file under a new name may be another one that happens to have the same size and time.
    private static bool IsMostlyItself(SetState state, Finding finding)
    {
        Entry entry = finding.Entry;
        if (entry.IsAligned || !finding.IsRestorable)
        {
            (long first, long end) = entry.WholeCells;
            long unsolved = state.Ledger.Marked((first, end)).LongCount(marked => marked.State == CellLedger.Bad);
            return 2 * ((unsolved * Cell.Size) + state.Ledger.PatchedBytes((first, end))) < (end - first) * Cell.Size;
        }

        (byte[] found, byte[] mended) = (new byte[entry.Size], new byte[entry.Size]);
        state.Reader.ReadFile(entry, 0, found);
        state.ReadMended(entry, 0, mended);
        return 2 * found.Zip(mended).Count(pair => pair.First != pair.Second) < entry.Size;
    }

    // Some programs put a file's time back when they change it, so what is about to be overwritten may be wanted.
    private void Prepare(SetState state, Finding finding)
    {
        bool isRenamed = finding.Status == FileStatus.Missing;
        if ((isRenamed ? finding.Donor : finding.Present) is not Entry present)
        {
            return;
        }

        if (isRenamed || (finding.Status == FileStatus.Damaged && !IsMostlyItself(state, finding)))
        {
            finding.KeptAs = Keep(state, present);
        }
        else if (finding.Status == FileStatus.Damaged && present.Size <= LargestKept)
        {
            FileErrors.Try(() => finding.KeptAs = Keep(state, present));
        }

        if (!isRenamed)
        {
            state.Scope!.Add(finding.Entry.Path);
            return;
        }

        // A journal could not find it again under its new name, so it is replaced whole.
        Entry mended = finding.Entry with { Path = present.Path, Facts = present.Facts };
        new TreeWriter(state.Work, tree).Create(mended, state, overwrite: true, makeRoom: () =>
        {
            if (FileFacts.Of(tree.PathOf(present.Path)) != present.Facts)
            {
                throw new IOException("it changed during the repair");
            }
        });
        finding.WasRestored = true;
    }

    private string Keep(SetState state, Entry file)
    {
        Tree kept = new(Path.Join(Path.GetDirectoryName(claim.Part.Path), KeptFolder), IsFolder: true);
        state.Work.Disk.CreateFolder(kept.Root);
        if (FileFacts.Of(kept.Root)?.Kind != EntryKind.Folder)
        {
            throw new IOException($"'{kept.Root}' is not a folder");
        }

        Disk.HandOver(kept.Root, Path.GetDirectoryName(kept.Root)!);
        string name = FileFacts.FreeName(FileFacts.Shortened(Path.GetFileName(file.Path)), kept.Root);
        new TreeWriter(state.Work, kept).CopyFile(tree.PathOf(file.Path), file with { Path = name }, overwrite: false);
        return kept.PathOf(name);
    }
}
