namespace FecStream.Files;

/// <summary>
/// Puts right, where they lie, the entries whose content is confirmed. One that fails does not stop the others.
/// </summary>
/// <remarks>It first stores what it replaces, and reads back what it has written.</remarks>
internal sealed class Restorer(SetState state, Journal journal, UndoStore undo, bool restoreModified)
{
    private readonly TreeWriter _writer = new(state.Operation, state.Tree);
    private readonly TreeWriter _keeper = new(state.Operation, new Tree(state.Tree.Folder, IsFolder: true));
    private readonly Disk _disk = state.Operation.Disk;

    public void Run()
    {
        List<RepairStep> steps = new RepairPlanner(state).Plan(restoreModified);
        steps.RemoveAll(step => !CanBeTried(step.Finding));
        if (steps.Count == 0)
        {
            return;
        }

        state.Operation.Begin(SetPhase.Repairing, steps.Sum(BytesToWrite));
        FileErrors.Guard("create", $"'{state.Tree.Folder}'", () => _writer.CreateRoot(state.Index.Preface));
        HashSet<string> earlierRecords = [.. steps.Select(step => step.Finding.Undo?.RecordPath).OfType<string>()];
        UndoRecorder recorder = new(state, undo);
        Dictionary<DifferingEntry, string> unrecorded = recorder.Record(steps);
        foreach (RepairStep step in steps)
        {
            step.Finding.Error = step.Finding.Undo is null && !MayGoUnrecorded(step)
                ? $"it is left as it is, since what a repair would replace cannot be stored: {unrecorded[step.Finding]}"
                : FileErrors.Try(() => Restore(step));
        }

        if (steps.Exists(step => step.Way != RepairWay.InPlace))
        {
            FileErrors.Guard("write", $"'{state.Tree.Folder}'", _writer.Finish);
            ReadBackNewFiles(steps.FindAll(step => step.Way is RepairWay.Create or RepairWay.Replace));
        }

        recorder.DropUnused(steps, earlierRecords);
    }

    private static bool MayGoUnrecorded(RepairStep step) =>
        RepairPolicy.IsSurelyDamage(step.Finding.Cause)
        || (step.Finding.Status == FileStatus.Missing && step.Way != RepairWay.RenameBack);

    private static bool CanBeTried(DifferingEntry finding)
    {
        if (finding.Present?.Stat.IsBlockDevice == true)
        {
            finding.Error = "it is a device, and is not written to. Make a repaired copy with --to";
            return false;
        }

        // Its times show no damage, and it could not be compared: it may not be opened, or lies in a folder that may
        // not.
        bool isUnexamined = finding.Status == FileStatus.Unreadable
            && !(finding.Cause is DifferenceCause cause && RepairPolicy.IsRepairedOnRequest(cause));
        return !isUnexamined;
    }

    private long BytesToWrite(RepairStep step) => step.Way switch
    {
        RepairWay.InPlace => state.SuspectPieces(step.Finding).LongCount() * Cell.Size,
        RepairWay.RenameBack => 0,
        _ => step.Finding.Entry.Size,
    };

    // What lies under a folder that the user has replaced is theirs too.
    private bool IsUnderSomethingElse(DifferingEntry finding) =>
        finding.Status == FileStatus.Missing && state.Tree.ObstacleOnTheWayTo(finding.Entry.Path) is string obstacle
        && FileStat.Of(state.Tree.PathOf(obstacle)) is not null;

    private void Restore(RepairStep step)
    {
        DifferingEntry finding = step.Finding;
        if (!restoreModified && IsUnderSomethingElse(finding))
        {
            return;
        }

        string path = _writer.PathOf(finding.Entry.Path);
        FileStat? before = FileStat.Of(path);
        bool isResumed = finding.Undo?.IsUnfinished == true;
        try
        {
            Write(step, path);
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure) && !isResumed)
        {
            FileErrors.Try(() =>
                SetUndoState(finding, FileStat.Of(path) == before ? UndoState.Void : UndoState.Started));
            throw;
        }

        finding.WasRestored = true;
        FileErrors.Try(() =>
            SetUndoState(finding, finding.Undo?.ReplacesNothing == true ? UndoState.Void : UndoState.Done));
    }

    private void SetUndoState(DifferingEntry finding, UndoState undoState)
    {
        if (finding.Undo is UndoEntry entry && entry.State != undoState)
        {
            undo.SetState(entry, undoState);
        }
    }

    private void Write(RepairStep step, string path)
    {
        DifferingEntry finding = step.Finding;
        if (step.Way == RepairWay.InPlace)
        {
            RestoreInPlace(step, path);
            return;
        }

        SetUndoState(finding, UndoState.Started);
        if (step.Way == RepairWay.RenameBack)
        {
            string matchingFile = _writer.PathOf(finding.MatchingFile!.Path);
            if (HasChanged(matchingFile, finding.MatchingFile, finding.Entry))
            {
                throw new FileChangedException();
            }

            _disk.Move(matchingFile, path, overwrite: false);
            finding.WasRenamedBack = true;
        }
        else
        {
            _writer.Create(finding.Entry, state, overwrite: false, makeRoom: step.KeepAs is null ? null : MoveAside);
        }

        void MoveAside()
        {
            _disk.MoveAnything(path, _keeper.PathOf(step.KeepAs));
            finding.KeptAs = step.KeepAs;
        }
    }

    private void RestoreInPlace(RepairStep step, string path)
    {
        DifferingEntry finding = step.Finding;
        if (FileStat.Of(path) != finding.Present!.Stat)
        {
            // It may be another name of a file that has just been repaired.
            if (HasChanged(path, finding.Present, finding.Entry))
            {
                throw new FileChangedException();
            }

            return;
        }

        if (step.KeepAs is not null)
        {
            _keeper.CopyFile(path, finding.Present with { Path = step.KeepAs }, overwrite: false);
            finding.KeptAs = step.KeepAs;
        }

        SetUndoState(finding, UndoState.Started);
        new InPlaceWriter(state, journal, finding).Write();
    }

    private void ReadBackNewFiles(List<RepairStep> steps)
    {
        List<DifferingEntry> files =
            [.. steps.Select(step => step.Finding)
                .Where(finding => finding is { WasRestored: true, Entry.Kind: EntryKind.File })];
        state.Operation.For(files.Count, i =>
        {
            DifferingEntry finding = files[(int)i];
            finding.Error = FileErrors.Try(() => _writer.ReadBack(finding.Entry, state.Index.HashOf(finding.Entry)));
            finding.WasRestored = finding.Error is null;
        });
    }

    // Whether a file is not as it was found, and is not right either.
    private bool HasChanged(string path, Entry asFound, Entry entry) => FileStat.Of(path) != asFound.Stat
        && !Chunks.Holds(state.Operation, state.Operation.Reader, path, entry.Size, state.Index.HashOf(entry));
}
