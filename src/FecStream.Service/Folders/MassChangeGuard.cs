namespace FecStream.Service;

/// <summary>
/// Detects that most files of a folder have changed at once, as after ransomware or a mistaken command, and holds their
/// old parts.
/// </summary>
/// <remarks>
/// There are two steps. <see cref="Mark"/> flags parts by file metadata alone. <see cref="Confirm"/> then holds a
/// flagged part if its update finds that most of the changed files lost their content, and were not just copied or
/// touched.
/// </remarks>
internal sealed class MassChangeGuard(FolderState view, HeldParts heldParts, FolderReporter reporter)
{
    // The fewest changed files that count as a mass change: in the whole protected folder, and in one subfolder.
    private const int MinFilesInAll = 8;
    private const int MinFilesInASubfolder = 100;

    // Ransomware moves on from folder to folder, so for this long after an alarm every part with losses is held.
    private static readonly TimeSpan AlertDuration = TimeSpan.FromHours(1);

    // Updates keep running while files are being overwritten, so losses that an update has already accepted still count
    // towards a mass change for this long.
    private static readonly TimeSpan ChangeWindow = TimeSpan.FromMinutes(10);

    private readonly Dictionary<string, TimeSpan> _recentlyLost = [];
    private readonly Dictionary<string, TimeSpan> _recentlyAdded = [];
    private readonly HashSet<string> _shortLived = [];
    private readonly ExcludeRules _excluded = new(view.Settings.Exclude);
    private TimeSpan? _alertUntil;
    private string _folder = "";

    private bool IsAlert => view.Now < _alertUntil;

    /// <summary>
    /// Flags the parts whose files changed together with most others. Must run before any of those parts is replaced.
    /// </summary>
    public void Mark(CancellationToken cancellationToken)
    {
        List<(PartComparison Comparison, List<PartFileRecord> Records)> changes =
            [.. view.Assignment.Comparisons.Where(comparison => !comparison.Part.IsHeld)
                .Select(comparison => (Comparison: comparison, Records: ChangedRecords(comparison)))
                .Where(change => change.Records.Count > 0)];
        HashSet<string> folders =
            MostlyChangedFolders(changes.SelectMany(change => change.Records).Select(record => record.Path));
        _folder = folders.MinBy(folder => folder.Length) ?? _folder;
        foreach ((PartComparison comparison, List<PartFileRecord> records) in changes)
        {
            PartNotes notes = view.Notes.Of(comparison.Part);
            if (!notes.MassChange && (IsAlert || records.Exists(IsInChangedFolder)))
            {
                notes.MassChange = true;
                view.MarkNotesChanged();
            }
        }

        MarkLostTimes(cancellationToken);

        bool IsInChangedFolder(PartFileRecord record) => FoldersOf(record.Path).Any(folders.Contains);
    }

    /// <summary>
    /// Holds a flagged part, and raises the alarm, if its update found that most of its changed files lost their
    /// content.
    /// </summary>
    public void Confirm(PartComparison comparison, UpdateClassifier classifier)
    {
        PartNotes notes = view.Notes.Of(comparison.Part);
        if (comparison.Part.IsHeld)
        {
            return;
        }

        List<PartFileRecord> changed = ChangedRecords(comparison), lost = classifier.FindLost(changed);
        lost.ForEach(record => _recentlyLost[record.Path] = view.Now);

        // Files that are added and soon deleted, as in an inbox, do not count as losses.
        _shortLived.UnionWith(lost.Select(record => record.Path)
            .Where(path => view.Listing[path] is null && _recentlyAdded.ContainsKey(path)));

        // A part that is already due to be held has been reported before, and needs no second alarm.
        bool areMostLost = 2 * lost.Count > changed.Count;
        notes.MassChange &= notes.KeepUntil is null && areMostLost;
        if (notes.MassChange)
        {
            heldParts.Hold(comparison.Part, []);
        }

        // The alarm needs several lost files. A large file is alone in its part, and may have been edited while the
        // other files were only touched.
        if (notes.MassChange && !IsAlert && _recentlyLost.Count >= MinFilesInAll)
        {
            _alertUntil = view.Now + AlertDuration;
            reporter.ReportMassChange(_folder, view.Parity.HeldPathOf(comparison.Part), view.Tree);
        }
    }

    private static IEnumerable<string> FoldersOf(string path) => TreeEntry.FoldersOf(path).Prepend("");

    // The records of the files that were edited, deleted or touched. Renamed, empty and newly excluded files do not
    // count.
    private List<PartFileRecord> ChangedRecords(PartComparison comparison)
    {
        HashSet<string> touched = [.. comparison.Touched.Select(file => file.Path)];
        IEnumerable<PartFileRecord> renamed =
            comparison.Moved.Concat(comparison.PossiblyMoved).Where(move => move.Record.Path != move.Now.Path)
                .Select(move => move.Record);
        return [.. comparison.OutdatedRecords.Except(renamed)
            .Concat(touched.Count > 0 ? comparison.Part.Records.Where(record => touched.Contains(record.Path)) : [])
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
        foreach (string path in _shortLived)
        {
            _recentlyLost.Remove(path);
        }

        _shortLived.Clear();
        foreach (Dictionary<string, TimeSpan> recent in (Dictionary<string, TimeSpan>[])[_recentlyLost, _recentlyAdded])
        {
            foreach (string path in recent.Where(change => view.Now - change.Value > ChangeWindow)
                .Select(change => change.Key))
            {
                recent.Remove(path);
            }
        }

        // Until there is a part, every file is new.
        foreach (TreeEntry file in view.Parity.Parts.Count > 0 ? view.Assignment.UnassignedFiles : [])
        {
            _recentlyAdded.TryAdd(file.Path, view.Now);
        }
    }

    // Records whether the tree has lost its modification times, for parts with no unchanged file to compare with. This
    // must happen now, because the other parts will soon be rewritten with the new times.
    private void MarkLostTimes(CancellationToken cancellationToken)
    {
        ResetTimesDetector sample = new(view.NewOperation(cancellationToken), view.Assignment, view.Listing);
        foreach (PartComparison comparison in view.Assignment.Comparisons.Where(one => one.Members.Count == 0))
        {
            PartNotes notes = view.Notes.Of(comparison.Part);
            if (notes.TimesLost is null && ResetTimesDetector.Retimed(comparison, view.Listing).Any())
            {
                notes.TimesLost = sample.SampleNear(comparison).HasRetimed;
                view.MarkNotesChanged();
            }
        }
    }
}
