namespace FecStream.Service;

/// <summary>Notices when most files of a folder change at once, as under ransomware or after a mistaken command.</summary>
/// <remarks>
/// Times alone only mark the parts. Each is held if its update then finds that most of the changed files have lost their
/// content, and have not just been copied or touched.
/// </remarks>
internal sealed class MassChangeGuard(FolderView view, HeldSets heldSets, FolderReporter reporter)
{
    // Fewer changes than this are everyday work: in the protected folder itself, and in any folder inside it.
    private const int MinFilesInAll = 8;
    private const int MinFilesInASubfolder = 100;

    // Ransomware goes on to the next folder, so for this long after an alarm every part with losses is held.
    private static readonly TimeSpan AlertFor = TimeSpan.FromHours(1);

    private readonly ExcludeRules _excluded = new(view.Settings.Exclude);
    private TimeSpan? _alertUntil;
    private string _folder = "";

    private bool IsAlert => view.Now < _alertUntil;

    /// <summary>Marks the parts whose files have changed along with most others, before any of those parts is replaced.</summary>
    public void Mark(CancellationToken cancellationToken)
    {
        List<(Claim Claim, List<PartRecord> Records)> changes = [.. view.Assignment.Claims.Where(claim => !claim.Part.IsHeld)
            .Select(claim => (Claim: claim, Records: ChangedRecords(claim))).Where(change => change.Records.Count > 0)];
        HashSet<string> folders = MostlyChangedFolders(changes.SelectMany(change => change.Records));
        _folder = folders.MinBy(folder => folder.Length) ?? _folder;
        foreach ((Claim claim, List<PartRecord> records) in changes)
        {
            PartNotes notes = view.Notes.Of(claim.Part);
            if (!notes.MassChange && (IsAlert || records.Exists(record => FoldersOf(record).Any(folders.Contains))))
            {
                notes.MassChange = true;
                view.Touch();
            }
        }

        MarkLostTimes(cancellationToken);
    }

    /// <summary>Holds a marked part, and raises the alarm, if its update has found most of its changed files lost.</summary>
    public void Confirm(Claim claim, ContentJudge judge)
    {
        PartNotes notes = view.Notes.Of(claim.Part);
        if (claim.Part.IsHeld || !notes.MassChange)
        {
            return;
        }

        // A part that is to be held already has had its alarm.
        List<PartRecord> changed = ChangedRecords(claim);
        notes.MassChange = notes.KeepUntil is null && 2 * judge.CountLost(changed) > changed.Count;
        if (notes.MassChange)
        {
            heldSets.Hold(claim.Part, []);
            if (!IsAlert)
            {
                _alertUntil = view.Now + AlertFor;
                reporter.MassChange(_folder, view.Parity.HeldPathOf(claim.Part), view.Tree);
            }
        }
    }

    private static IEnumerable<string> FoldersOf(PartRecord record) => Entry.FoldersOf(record.Path).Prepend("");

    // Edited, deleted or touched; not renamed, or newly left out.
    private List<PartRecord> ChangedRecords(Claim claim)
    {
        HashSet<string> touched = [.. claim.Touched.Select(file => file.Path)];
        IEnumerable<PartRecord> renamed =
            claim.Moved.Concat(claim.Guessed).Where(move => move.Record.Path != move.Now.Path).Select(move => move.Record);
        return [.. claim.Departed.Except(renamed)
            .Concat(touched.Count > 0 ? claim.Part.Records.Where(record => touched.Contains(record.Path)) : [])
            .Where(record => record.Size > 0 && !_excluded.Covers(record.Path))];
    }

    private HashSet<string> MostlyChangedFolders(IEnumerable<PartRecord> changed)
    {
        Dictionary<string, int> counts = changed.SelectMany(FoldersOf).CountBy(folder => folder)
            .Where(count => count.Value >= (count.Key == "" ? MinFilesInAll : MinFilesInASubfolder)).ToDictionary();
        IEnumerable<PartRecord> all = view.Parity.Parts.Where(part => !part.IsHeld && counts.Count > 0)
            .SelectMany(part => part.Records).Where(record => record.Size > 0);
        return [.. all.SelectMany(FoldersOf).Where(counts.ContainsKey).CountBy(folder => folder)
            .Where(total => 2 * counts[total.Key] > total.Value).Select(total => total.Key)];
    }

    // A part of one file has no intact neighbours to compare times with, and the other parts will soon record their new ones.
    private void MarkLostTimes(CancellationToken cancellationToken)
    {
        List<PartNotes> unexamined = [.. view.Assignment.Claims.Where(claim => TimeSample.Retimed(claim, view.Listing).Any())
            .Select(claim => view.Notes.Of(claim.Part)).Where(notes => notes.TimesLost is null)];
        if (unexamined.Count > 0)
        {
            bool areLost = TimeSample.Take(view.NewWork(cancellationToken), view.Tree, view.Assignment, view.Listing).HasRetimed;
            unexamined.ForEach(notes => notes.TimesLost = areLost);
            view.Touch();
        }
    }
}
