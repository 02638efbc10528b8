namespace FecStream.Service;

/// <summary>
/// Notices when most files of a folder change at once, as under ransomware or after a mistaken command.
/// </summary>
/// <remarks>
/// Times alone only mark the parts. Each is held if its update then finds that most of the changed files have lost
/// their content, and have not just been copied or touched.
/// </remarks>
internal sealed class MassChangeGuard(FolderView view, HeldSets heldSets, FolderReporter reporter)
{
    // Fewer changes than this are everyday work: in the protected folder itself, and in any folder inside it.
    private const int MinFilesInAll = 8;
    private const int MinFilesInASubfolder = 100;

    // Ransomware goes on to the next folder, so for this long after an alarm every part with losses is held.
    private static readonly TimeSpan AlertFor = TimeSpan.FromHours(1);

    // Updates go on while files are being overwritten, so the losses that they have accepted count for this long.
    private static readonly TimeSpan AtOnce = TimeSpan.FromMinutes(10);

    private readonly Dictionary<string, TimeSpan> _recentlyLost = [];
    private readonly Dictionary<string, TimeSpan> _recentlyAdded = [];
    private readonly HashSet<string> _passedThrough = [];
    private readonly ExcludeRules _excluded = new(view.Settings.Exclude);
    private TimeSpan? _alertUntil;
    private string _folder = "";

    private bool IsAlert => view.Now < _alertUntil;

    /// <summary>
    /// Marks the parts whose files have changed along with most others, before any of those parts is replaced.
    /// </summary>
    public void Mark(CancellationToken cancellationToken)
    {
        List<(PartComparison Claim, List<PartRecord> Records)> changes =
            [.. view.Assignment.Claims.Where(claim => !claim.Part.IsHeld)
                .Select(claim => (Claim: claim, Records: ChangedRecords(claim)))
                .Where(change => change.Records.Count > 0)];
        HashSet<string> folders =
            MostlyChangedFolders(changes.SelectMany(change => change.Records).Select(record => record.Path));
        _folder = folders.MinBy(folder => folder.Length) ?? _folder;
        foreach ((PartComparison claim, List<PartRecord> records) in changes)
        {
            PartNotes notes = view.Notes.Of(claim.Part);
            if (!notes.MassChange
                && (IsAlert || records.Exists(record => FoldersOf(record.Path).Any(folders.Contains))))
            {
                notes.MassChange = true;
                view.Touch();
            }
        }

        MarkLostTimes(cancellationToken);
    }

    /// <summary>
    /// Holds a marked part, and raises the alarm, if its update has found most of its changed files lost.
    /// </summary>
    public void Confirm(PartComparison claim, UpdateClassifier judge)
    {
        PartNotes notes = view.Notes.Of(claim.Part);
        if (claim.Part.IsHeld)
        {
            return;
        }

        List<PartRecord> changed = ChangedRecords(claim), lost = judge.Lost(changed);
        lost.ForEach(record => _recentlyLost[record.Path] = view.Now);

        // Files that come and go, as in an inbox, do not add up to a loss.
        _passedThrough.UnionWith(lost.Select(record => record.Path)
            .Where(path => view.Listing[path] is null && _recentlyAdded.ContainsKey(path)));

        // A part that is to be held already has had its alarm.
        notes.MassChange &= notes.KeepUntil is null && 2 * lost.Count > changed.Count;
        if (notes.MassChange)
        {
            heldSets.Hold(claim.Part, []);
        }

        // One large file is all of its part, and may have been edited while the others were only touched.
        if (notes.MassChange && !IsAlert && _recentlyLost.Count >= MinFilesInAll)
        {
            _alertUntil = view.Now + AlertFor;
            reporter.MassChange(_folder, view.Parity.HeldPathOf(claim.Part), view.Tree);
        }
    }

    private static IEnumerable<string> FoldersOf(string path) => Entry.FoldersOf(path).Prepend("");

    // Edited, deleted or touched; not renamed, or newly left out.
    private List<PartRecord> ChangedRecords(PartComparison claim)
    {
        HashSet<string> touched = [.. claim.Touched.Select(file => file.Path)];
        IEnumerable<PartRecord> renamed =
            claim.Moved.Concat(claim.Guessed).Where(move => move.Record.Path != move.Now.Path)
                .Select(move => move.Record);
        return [.. claim.Departed.Except(renamed)
            .Concat(touched.Count > 0 ? claim.Part.Records.Where(record => touched.Contains(record.Path)) : [])
            .Where(record => record.Size > 0 && !_excluded.Covers(record.Path))];
    }

    private HashSet<string> MostlyChangedFolders(IEnumerable<string> changed)
    {
        UpdateRecentChanges();
        Dictionary<string, int> counts = changed.Union(_recentlyLost.Keys).SelectMany(FoldersOf)
            .CountBy(folder => folder)
            .Where(count => count.Value >= (count.Key == "" ? MinFilesInAll : MinFilesInASubfolder)).ToDictionary();
        IEnumerable<string> all = view.Parity.Parts.Where(part => !part.IsHeld && counts.Count > 0)
            .SelectMany(part => part.Records).Where(record => record.Size > 0).Select(record => record.Path)
            .Concat(_recentlyLost.Keys.Where(path => view.Listing[path] is null));
        return [.. all.SelectMany(FoldersOf).Where(counts.ContainsKey).CountBy(folder => folder)
            .Where(total => 2 * counts[total.Key] > total.Value).Select(total => total.Key)];
    }

    private void UpdateRecentChanges()
    {
        foreach (string path in _passedThrough)
        {
            _recentlyLost.Remove(path);
        }

        _passedThrough.Clear();
        foreach (Dictionary<string, TimeSpan> recent in (Dictionary<string, TimeSpan>[])[_recentlyLost, _recentlyAdded])
        {
            foreach (string path in recent.Where(change => view.Now - change.Value > AtOnce)
                .Select(change => change.Key))
            {
                recent.Remove(path);
            }
        }

        // Until there is a part, every file is new.
        foreach (Entry file in view.Parity.Parts.Count > 0 ? view.Assignment.Arrivals : [])
        {
            _recentlyAdded.TryAdd(file.Path, view.Now);
        }
    }

    // A part of one file has no intact neighbours to compare times with, and the other parts will soon record their new
    // ones.
    private void MarkLostTimes(CancellationToken cancellationToken)
    {
        TimeSample sample = new(view.NewOperation(cancellationToken), view.Assignment, view.Listing);
        foreach (PartComparison claim in view.Assignment.Claims.Where(claim => claim.Members.Count == 0))
        {
            PartNotes notes = view.Notes.Of(claim.Part);
            if (notes.TimesLost is null && TimeSample.Retimed(claim, view.Listing).Any())
            {
                notes.TimesLost = sample.Around(claim).HasRetimed;
                view.Touch();
            }
        }
    }
}
