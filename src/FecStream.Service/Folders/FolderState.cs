namespace FecStream.Service;

/// <summary>The in-memory state of one protected folder: its file listing, its parts and its notes.</summary>
internal sealed class FolderState
{
    // A rescan takes about 10 microseconds per file, so this interval limits rescans to about 0.2% of a core.
    private static readonly TimeSpan RescanIntervalPerFile = TimeSpan.FromMilliseconds(5);
    private static readonly TimeSpan MinRescanInterval = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan MaxRescanInterval = TimeSpan.FromHours(1);
    private static readonly TimeSpan NotesWriteInterval = TimeSpan.FromSeconds(10);

    private readonly TimeProvider _time;
    private readonly long _start;
    private readonly HashSet<(long Size, FileTime Time, ContentHash Hash)> _outdatedContent = [];
    private PartAssignment? _assignment;
    private long _assignedChanges;
    private TimeSpan _notesWrittenAt;
    private bool _areNotesDirty;
    private bool _mustSaveSoon;
    private bool _hasScanned;

    // The metadata and content of the notes file when this process last read or wrote it.
    private FileStat? _notesFile;
    private byte[] _savedNotes;

    public FolderState(FolderSettings settings, ProtectedTree tree, TimeProvider time)
    {
        (Settings, Tree, _time, _start) = (settings, tree, time, time.GetTimestamp());
        Parity = new ParityFolder(ProtectedTree.Resolve(settings.ParityPath), settings.Disk);
        Listing = new FileListing(tree, settings.Exclude, Parity.Path, () => Now);
        (_notesFile, Notes) = (NotesFile(), FolderNotes.Read(Parity.Path));
        _savedNotes = Notes.ToJson();
        string? folder = Parity.Path == Path.Join(tree.Root, ParityFolder.DefaultName) ? null : tree.Root;
        _areNotesDirty =
            Notes.Sets.Count == 0 || Notes.Folder != folder || !Notes.Exclude.SequenceEqual(settings.Exclude);
        (Notes.Folder, Notes.Exclude) = (folder, settings.Exclude);
    }

    public FolderSettings Settings { get; }

    public ProtectedTree Tree { get; }

    public ParityFolder Parity { get; }

    public FileListing Listing { get; }

    public FolderNotes Notes { get; }

    /// <summary>Monotonic time, for delays within this process.</summary>
    public TimeSpan Now => _time.GetElapsedTime(_start);

    /// <summary>Wall-clock time, for timestamps that are stored in the notes.</summary>
    public DateTimeOffset UtcNow => _time.GetUtcNow();

    public TimeSpan NextRescan { get; private set; }

    /// <summary>The folders inside the tree that were mount points and no longer are.</summary>
    public List<string> LostMounts { get; } = [];

    /// <summary>
    /// Which part covers each file. The same instance is returned until the listing, the parts or the known damage
    /// change.
    /// </summary>
    public PartAssignment Assignment
    {
        get
        {
            if (_assignment is null || _assignedChanges != Listing.Changes)
            {
                (_assignment, _assignedChanges) = (new PartAssignment(Parity.Parts, Listing, Notes), Listing.Changes);
                if (_assignment.Comparisons.TrueForAll(comparison => comparison.PossiblyMoved.Count == 0))
                {
                    _outdatedContent.Clear();
                }

                _outdatedContent.UnionWith(_assignment.OutdatedContent);
            }

            return _assignment;
        }
    }

    /// <summary>
    /// The size, time and hash of the files that were edited, renamed or deleted. A possible rename may be paired with
    /// the wrong part, so entries are kept, even after their part is rewritten, until no possible renames remain.
    /// </summary>
    public IReadOnlySet<(long Size, FileTime Time, ContentHash Hash)> OutdatedContent => _outdatedContent;

    /// <summary>
    /// Locks the parity folder, waiting for any running command, and then reloads the notes and parts that changed.
    /// </summary>
    public IDisposable? AcquireLock(bool exclusive, CancellationToken cancellationToken)
    {
        IDisposable? folderLock = FolderLock.Acquire(Parity.Path, exclusive, onWait: null, cancellationToken);
        try
        {
            MergeExternalNotes();
            ReloadParts(cancellationToken);
            return folderLock;
        }
        catch
        {
            folderLock?.Dispose();
            throw;
        }
    }

    public void ReloadParts(CancellationToken cancellationToken)
    {
        if (Parity.Reload(cancellationToken))
        {
            _assignment = null;
        }
    }

    public void Rescan(CancellationToken cancellationToken)
    {
        long removals = Listing.Removals;
        Listing.Scan(cancellationToken);
        UpdateMounts();

        // A file that is renamed during a scan may be found under neither name. So after a removal, scan again within
        // the settle time, before the removal is accepted.
        TimeSpan pause = Settings.RescanEvery ?? TimeSpan.FromTicks(
            Math.Clamp(
                (RescanIntervalPerFile * Listing.Count).Ticks, MinRescanInterval.Ticks, MaxRescanInterval.Ticks));
        bool mayHaveMissedFiles = Listing.Removals != removals || (!_hasScanned && Parity.Parts.Count > 0);
        NextRescan = Now + (mayHaveMissedFiles && Settings.Settle < pause ? Settings.Settle : pause);
        _hasScanned = true;
    }

    /// <summary>
    /// Rescans the given paths before they are relied on, and rescans the whole tree if any of them is gone.
    /// </summary>
    public void Refresh(IEnumerable<string> paths, CancellationToken cancellationToken)
    {
        long removals = Listing.Removals;
        Listing.Scan(paths.ToHashSet(), cancellationToken);
        if (Listing.Removals != removals)
        {
            Rescan(cancellationToken);
        }
    }

    /// <summary>The part with the given number, compared with the listing; null if there is no such part.</summary>
    public PartComparison? Find(int number) =>
        Assignment.Comparisons.Find(comparison => comparison.Part.Number == number);

    /// <summary>Rescans the files of a part, and then does <see cref="Find"/>.</summary>
    public PartComparison? RefreshPart(int number, CancellationToken cancellationToken)
    {
        PartComparison? before = Find(number);
        IEnumerable<string> recorded = before?.Part.Records.Select(record => record.Path) ?? [];
        Refresh(recorded.Concat(before?.Moved.Select(move => move.Now.Path) ?? []), cancellationToken);
        return Find(number);
    }

    /// <summary>Marks the notes as changed.</summary>
    /// <param name="saveSoon">Whether to write the notes after this step, even if they were written just now.</param>
    public void MarkNotesChanged(bool saveSoon = false) =>
        (_areNotesDirty, _mustSaveSoon) = (true, _mustSaveSoon || saveSoon);

    /// <summary>Marks the known damage in the notes as changed, which may assign files to different parts.</summary>
    public void MarkDamageChanged() => (_areNotesDirty, _assignment) = (true, null);

    public OperationContext NewOperation(CancellationToken cancellationToken) =>
        new(Settings.Resources with { Cached = true }, Parity.Path, cancellationToken);

    /// <summary>
    /// Removes the notes on a part that is about to be deleted, so that the part is not reported as missing.
    /// </summary>
    public void Forget(ParityPart part)
    {
        _areNotesDirty |= Notes.Sets.Remove(part.Number);
        FileErrors.Try(SaveNotes);
    }

    /// <summary>
    /// Removes the notes on parts whose parity files someone else has deleted, and returns the number of such parts.
    /// </summary>
    public int ForgetMissingParts()
    {
        int missing =
            Notes.Sets.Keys.Except(Parity.Parts.Select(part => part.Number)).ToList().Count(Notes.Sets.Remove);
        _areNotesDirty |= missing > 0;
        return missing;
    }

    /// <summary>
    /// Whether there are changed notes to write. Unless <paramref name="now"/> is true, writes are some seconds apart.
    /// </summary>
    public bool AreNotesDue(bool now) =>
        _areNotesDirty && (now || _mustSaveSoon || Now - _notesWrittenAt >= NotesWriteInterval)
            && FileSystem.IsFolder(Parity.Path);

    /// <summary>Writes the notes if they have changed. The caller holds the lock of the parity folder.</summary>
    public void SaveNotes()
    {
        if (AreNotesDue(now: true))
        {
            (_notesWrittenAt, _mustSaveSoon) = (Now, false);
            Notes.Write(Parity.Path, Settings.Disk);
            (_notesFile, _savedNotes, _areNotesDirty) = (NotesFile(), Notes.ToJson(), false);
        }
    }

    private FileStat? NotesFile()
    {
        FileStat? stat = null;
        FileErrors.Try(() => stat = FileStat.Of(Path.Join(Parity.Path, InternalFileNames.FolderNotes)));
        return stat;
    }

    // "protect --incremental" may run at the same time as the service. Without its changes to the notes, the service
    // would delete the parts that the command has held.
    private void MergeExternalNotes()
    {
        if (NotesFile() is FileStat now && now != _notesFile
            && FolderNotes.Read(Parity.Path) is { Sets.Count: > 0 } theirs)
        {
            byte[] theirJson = theirs.ToJson();
            Notes.Merge(FolderNotes.Parse(_savedNotes), theirs);
            (_notesFile, _savedNotes, _assignment) = (now, theirJson, null);
        }
    }

    private void UpdateMounts()
    {
        List<string> mounts = Tree.Mounts();
        if (!mounts.SequenceEqual(Notes.Mounts))
        {
            LostMounts.AddRange(Notes.Mounts.Except(mounts));
            (Notes.Mounts, _areNotesDirty) = (mounts, true);
        }
    }
}
