namespace FecStream.Files;

/// <summary>
/// Turns the restorable entries of a parity set into steps for the <see cref="SafeWriter"/>, runs the steps, and copies
/// each outcome back to its entry.
/// </summary>
internal sealed class SetRestorer(SetState state, SafeWriter writer, bool restoreModified)
{
    /// <summary>The permissions for the folder that holds a set's entries, if that folder has to be created.</summary>
    public static int RootModeFor(StoredSetSettings preface) =>
        preface.IsFolder ? preface.Mode | Disk.OwnerFullAccess : TreeWriter.DefaultFolderMode;

    public void Run()
    {
        List<PlannedRepair> plan = new RepairPlanner(state).Plan(restoreModified);
        plan.RemoveAll(repair => !CanBeTried(repair.Finding));
        List<RepairStep> steps = plan.ConvertAll(StepFor);
        try
        {
            writer.Repair(steps, RootModeFor(state.Index.Preface));
        }
        finally
        {
            foreach ((PlannedRepair repair, RepairStep step) in plan.Zip(steps))
            {
                CopyOutcome(step, repair.Finding);
            }
        }
    }

    private static bool CanBeTried(DifferingEntry finding)
    {
        if (finding.Present?.Stat.IsBlockDevice == true)
        {
            finding.Error = "it is a device, and is not written to. Make a repaired copy with --to";
            return false;
        }

        // Leave a file alone if its timestamps show no damage and its content could not be compared, because
        // permission to open the file or its folder was denied.
        bool isUnexamined = finding.Status == FileStatus.Unreadable
            && !(finding.Cause is DifferenceCause cause && RepairPolicy.IsRepairedOnRequest(cause));
        return !isUnexamined;
    }

    private static void CopyOutcome(RepairStep step, DifferingEntry finding)
    {
        finding.Undo = step.Undo;
        finding.Error = step.Error;
        finding.WasRestored |= step.WasRestored;
        finding.WasRenamedBack |= step.WasRenamedBack;
        finding.KeptAs = step.KeptAs ?? finding.KeptAs;
    }

    private RepairStep StepFor(PlannedRepair repair)
    {
        DifferingEntry finding = repair.Finding;
        bool isMissing = finding.Status == FileStatus.Missing;
        return new RepairStep(new ConfirmedSetEntry(state, finding.Entry), repair.Method)
        {
            Present = finding.Present,
            InPlace = repair.Method == RepairMethod.InPlace ? new SetInPlaceRepair(state, finding) : null,
            RenameFrom = repair.Method == RepairMethod.RenameBack ? finding.MatchingFile : null,
            KeepAs = repair.KeepAs,
            IsMissing = isMissing,
            IsSurelyDamage = RepairPolicy.IsCertainDamage(finding.Cause),

            // A user who replaced a folder with something else also meant to remove the folder's contents.
            SkipIfParentReplaced = isMissing && !restoreModified,
            Undo = finding.Undo,
            Error = finding.Error,
        };
    }
}
