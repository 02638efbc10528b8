namespace FecStream.Service;

/// <summary>The plan for writing one part.</summary>
/// <param name="Comparison">The old part that the new one succeeds, or null if all the files are new.</param>
/// <param name="Files">
/// The files that the new part protects. If there are none, the old part is only deleted or held.
/// </param>
internal sealed record PlannedUpdate(PartComparison? Comparison, List<TreeEntry> Files);

/// <summary>Decides which part to write next, and when. The planner does no I/O.</summary>
/// <remarks>
/// An edited file stays in its part, and a new file joins the smallest part. A file of at least half the maximum part
/// size gets a part of its own, so that a change to a small file never causes the large one to be read again.
/// </remarks>
internal sealed class UpdatePlanner(FolderState view)
{
    // A file that keeps changing uses up the parity of the other files in its part. So after this many settle times,
    // the part is rewritten without that file.
    private const int MaxSettles = 3;

    private static readonly TimeSpan RetryUnreadable = TimeSpan.FromHours(1);
    private static readonly TimeSpan RetryUnstable = TimeSpan.FromSeconds(5);

    private readonly List<PlannedUpdate> _failed = [];
    private readonly HashSet<string> _unstable = [];
    private readonly FolderSettings _settings = view.Settings;
    private readonly Dictionary<string, (FileStat Stat, TimeSpan Until)> _refused = [];

    // The end of each pause, by part number. The key 0 pauses the placing of new files.
    private readonly Dictionary<int, TimeSpan> _pausedUntil = [];

    // For each outdated record of a live part, the time at which the planner first saw that it was outdated.
    private Dictionary<string, TimeSpan> _outdatedSince = [];
    private PartAssignment? _lastAssignment;

    /// <summary>The numbers of the parts that a scrub has found to be out of date.</summary>
    public HashSet<int> OutdatedParts { get; } = [];

    /// <summary>The number of new files that could not be read.</summary>
    public int RefusedCount => view.Assignment.UnassignedFiles.Count(IsRefused);

    /// <summary>Skips a new file until it changes or the retry delay has passed.</summary>
    public void Refuse(TreeEntry file) => _refused[file.Path] = (file.Stat, view.Now + RetryUnreadable);

    /// <summary>
    /// Excludes a file that changed while it was read from all updates, until it has stopped changing for a while.
    /// </summary>
    public void Postpone(string path) => _unstable.Add(path);

    /// <summary>Clears the postponement of files that are now protected.</summary>
    public void MarkProtected(IEnumerable<TreeEntry> files) => _unstable.ExceptWith(files.Select(file => file.Path));

    /// <summary>Pauses the updates of a part or, if the part is null, the placing of all new files.</summary>
    public void Pause(PartComparison? comparison, TimeSpan pause) =>
        _pausedUntil[comparison?.Part.Number ?? 0] = view.Now + pause;

    /// <summary>Delays the retry of a failed update, without blocking other updates.</summary>
    public void DelayRetry(PlannedUpdate update, TimeSpan pause)
    {
        _failed.RemoveAll(earlier =>
            earlier.Comparison?.Part == update.Comparison?.Part && earlier.Files.SequenceEqual(update.Files));
        _failed.Add(update);
        if (update is { Comparison: null, Files: [TreeEntry only] } && IsLarge(only.Size))
        {
            _refused[only.Path] = (only.Stat, view.Now + pause);
        }
        else
        {
            Pause(update.Comparison, pause);
        }
    }

    /// <summary>Whether any failed update is still waiting to be retried.</summary>
    public bool HasFailedUpdates()
    {
        HashSet<string> unplaced =
            [.. _failed.Count > 0 ? view.Assignment.UnassignedFiles.Select(file => file.Path) : []];
        _failed.RemoveAll(update => !IsPending(update));
        return _failed.Count > 0;

        bool IsPending(PlannedUpdate update) => update.Comparison?.Part is ParityPart part
            ? view.Assignment.Comparisons.Exists(now => now.Part == part && PausedUntil(part.Number) > view.Now)
            : update.Files.Exists(file => unplaced.Contains(file.Path));
    }

    /// <summary>
    /// Returns the update that is due now, or else null and the time at which the next one will be due.
    /// </summary>
    public (PlannedUpdate? Update, TimeSpan Due) Next()
    {
        PartAssignment assignment = view.Assignment;
        TrackOutdatedRecords(assignment);
        TimeSpan next = TimeSpan.MaxValue;
        List<PartComparison> partsWithRoom = [];
        foreach (PartComparison comparison in assignment.Comparisons)
        {
            TimeSpan unpausedDue = comparison.Part.IsHeld ? DueIfHeld(comparison) : DueIfLive(comparison);
            TimeSpan due = Max(unpausedDue, PausedUntil(comparison.Part.Number));
            if (due <= view.Now)
            {
                return (new PlannedUpdate(comparison, FilesForSuccessor(comparison, assignment)), due);
            }

            next = Min(next, due);
            bool isUpToDate = due == TimeSpan.MaxValue;
            if (isUpToDate && HasRoom(comparison) && PausedUntil(comparison.Part.Number) <= view.Now)
            {
                partsWithRoom.Add(comparison);
            }
        }

        // An edited file is not placed like a new one. Its old part must be updated first, to remove the old record.
        List<TreeEntry> newFiles = assignment.UnassignedFiles.FindAll(file => !_outdatedSince.ContainsKey(file.Path));
        TimeSpan first = Max(newFiles.Min(file => (TimeSpan?)ReadyAt(file)) ?? TimeSpan.MaxValue, PausedUntil(0));
        return first <= view.Now
            ? (PlaceNewFiles(newFiles.FindAll(IsReady), partsWithRoom), first)
            : (null, Min(next, first));
    }

    /// <summary>Whether any new file has settled and is waiting for a part.</summary>
    public bool HasMoreToPlace() =>
        view.Assignment.UnassignedFiles.Exists(file => !_outdatedSince.ContainsKey(file.Path) && IsReady(file));

    private static TimeSpan Min(TimeSpan a, TimeSpan b) => a < b ? a : b;

    private static TimeSpan Max(TimeSpan a, TimeSpan b) => a > b ? a : b;

    private TimeSpan PausedUntil(int number) => _pausedUntil.GetValueOrDefault(number);

    private bool IsRefused(TreeEntry file) =>
        _refused.TryGetValue(file.Path, out (FileStat Stat, TimeSpan) was) && was.Stat == file.Stat;

    private TimeSpan ReadyAt(TreeEntry file) => IsRefused(file)
        ? _refused[file.Path].Until
        : view.Listing.UnchangedSince(file.Path)
            + Max(_settings.Settle, _unstable.Contains(file.Path) ? RetryUnstable : TimeSpan.Zero);

    private bool IsReady(TreeEntry file) => ReadyAt(file) <= view.Now;

    private bool IsDeferred(TreeEntry file) => _unstable.Contains(file.Path) || IsRefused(file);

    private bool IsLarge(long bytes) => bytes >= _settings.SetSize.Bytes / 2;

    private bool HasRoom(PartComparison comparison) =>
        !comparison.Part.IsHeld && IsLessThanHalfFull(comparison.Part) && !HasProblemFiles(comparison);

    private bool IsLessThanHalfFull(ParityPart part) =>
        !IsLarge(part.Info!.DataBytes) && part.Records.Count < _settings.SetSize.Files / 2;

    private bool HasProblemFiles(PartComparison comparison) =>
        comparison.Inaccessible.Count > 0 || view.Notes.Of(comparison.Part).Damage.Count > 0;

    // When the assignment has changed, timestamps the newly outdated records and forgets obsolete refusals and
    // postponements.
    private void TrackOutdatedRecords(PartAssignment assignment)
    {
        if (_lastAssignment != assignment)
        {
            _lastAssignment = assignment;
            _outdatedSince = assignment.Comparisons
                .Where(comparison => !comparison.Part.IsHeld)
                .SelectMany(comparison => comparison.OutdatedRecords)
                .DistinctBy(record => record.Path)
                .ToDictionary(record => record.Path, record => _outdatedSince.GetValueOrDefault(record.Path, view.Now));
            foreach (string path in _refused.Keys.Where(path =>
                view.Listing[path] is not TreeEntry file || !IsRefused(file)))
            {
                _refused.Remove(path);
            }

            _unstable.RemoveWhere(path => view.Listing[path] is null);
        }
    }

    private TimeSpan DueIfLive(PartComparison comparison)
    {
        bool isObsolete = comparison.Superseded.Count > 0 || comparison.Part.Records.Count == 0;
        bool hasOtherRedundancy = comparison.Part.Info!.Redundancy != Math.Round(_settings.Redundancy, 2);
        if (isObsolete || hasOtherRedundancy || OutdatedParts.Contains(comparison.Part.Number))
        {
            return TimeSpan.Zero;
        }

        List<TimeSpan> times =
        [
            .. comparison.OutdatedRecords.Select(record => _outdatedSince[record.Path]),
            .. comparison.OutdatedRecords.Select(record => view.Listing[record.Path]).OfType<TreeEntry>()
                .Concat(comparison.Moved.Concat(comparison.PossiblyMoved).Select(move => move.Now))
                .Concat(comparison.Touched)
                .Select(file => view.Listing.UnchangedSince(file.Path)),
        ];
        return times.Count == 0
            ? TimeSpan.MaxValue
            : Min(times.Max() + _settings.Settle, times.Min() + (MaxSettles * _settings.Settle));
    }

    // A held part is due when one of its files can move to a live part, or when it covers no files and its holding time
    // has ended.
    private TimeSpan DueIfHeld(PartComparison comparison)
    {
        TimeSpan? holdTimeLeft =
            comparison.RecordsLostContent ? view.Notes.Of(comparison.Part).KeepUntil - view.UtcNow : null;
        if (Undamaged(comparison).Min(file => (TimeSpan?)ReadyAt(file)) is TimeSpan firstReady)
        {
            return firstReady;
        }

        if (comparison.Paths.Any())
        {
            return TimeSpan.MaxValue;
        }

        return holdTimeLeft > TimeSpan.Zero ? view.Now + holdTimeLeft.Value : TimeSpan.Zero;
    }

    private IEnumerable<TreeEntry> Undamaged(PartComparison comparison) =>
        comparison.Files.ExceptBy(
            view.Notes.Of(comparison.Part).Damage.Select(damage => damage.Path), file => file.Path);

    // The files for the part that succeeds an old one: its undamaged files, and its edited files that have settled.
    private List<TreeEntry> FilesForSuccessor(PartComparison comparison, PartAssignment assignment)
    {
        List<TreeEntry> files =
            [.. Undamaged(comparison).Where(file => !IsDeferred(file) || IsReady(file))];
        HashSet<string> outdated =
            [.. comparison.Part.IsHeld ? [] : comparison.OutdatedRecords.Select(record => record.Path)];
        Fill(files, assignment.UnassignedFiles.Where(file => outdated.Contains(file.Path) && IsReady(file)));
        return files;
    }

    // Adds new files to the smallest part that has room, or else to a new part.
    private PlannedUpdate PlaceNewFiles(List<TreeEntry> ready, List<PartComparison> partsWithRoom)
    {
        ready.Sort((a, b) => TreeEntry.Compare(a.Path, b.Path));
        PartComparison? comparison =
            IsLarge(ready[0].Size) ? null : partsWithRoom.MinBy(comparison => comparison.Part.Info!.DataBytes);
        List<TreeEntry> files = [.. comparison?.Members ?? []];
        Fill(files, ready);
        return new PlannedUpdate(comparison, files);
    }

    // Adds candidates up to the limits of a part. A large file never shares a part.
    private void Fill(List<TreeEntry> files, IEnumerable<TreeEntry> candidates)
    {
        long bytes = files.Sum(file => file.Size);
        foreach (TreeEntry file in candidates)
        {
            bool isFull = files.Count >= _settings.SetSize.Files || (files is [TreeEntry only] && IsLarge(only.Size));
            if (isFull)
            {
                return;
            }

            bool fits = !IsLarge(file.Size) && bytes + file.Size <= _settings.SetSize.Bytes;
            if (files.Count == 0 || fits)
            {
                files.Add(file);
                bytes += file.Size;
            }
        }
    }
}
