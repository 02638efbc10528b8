namespace FecStream.Service;

/// <summary>What is known of a folder that is there: its files, its parts and its notes.</summary>
internal sealed class FolderView
{
    // A rescan takes some 10 microseconds for a file, so this keeps it to a few thousandths of a core.
    private static readonly TimeSpan RescanPauseForAFile = TimeSpan.FromMilliseconds(5);
    private static readonly TimeSpan ShortestRescanPause = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestRescanPause = TimeSpan.FromHours(1);
    private static readonly TimeSpan NotesMayLag = TimeSpan.FromSeconds(10);

    private readonly TimeProvider _time;
    private readonly long _start;
    private readonly HashSet<(long Size, FileTime Time, ContentHash Hash)> _departed = [];
    private PartAssignment? _assignment;
    private long _assignedChanges;
    private TimeSpan _notesWrittenAt;
    private bool _areNotesDirty;
    private bool _hasScanned;

    // The file of the notes, and its content, as this process last read or wrote it.
    private FileStat? _notesFile;
    private byte[] _savedNotes;

    public FolderView(FolderSettings settings, Tree tree, TimeProvider time)
    {
        (Settings, Tree, _time, _start) = (settings, tree, time, time.GetTimestamp());
        Parity = new ParityFolder(Tree.Resolve(settings.ParityPath), settings.Disk);
        Listing = new FileListing(tree, settings.Exclude, Parity.Path, () => Now);
        (_notesFile, Notes) = (NotesFile(), FolderNotes.Read(Parity.Path));
        _savedNotes = Notes.ToJson();
        string? folder = Parity.Path == Path.Join(tree.Root, ParityFolder.UsualName) ? null : tree.Root;
        _areNotesDirty =
            Notes.Sets.Count == 0 || Notes.Folder != folder || !Notes.Exclude.SequenceEqual(settings.Exclude);
        (Notes.Folder, Notes.Exclude) = (folder, settings.Exclude);
    }

    public FolderSettings Settings { get; }

    public Tree Tree { get; }

    public ParityFolder Parity { get; }

    public FileListing Listing { get; }

    public FolderNotes Notes { get; }

    /// <summary>A time that never jumps, for waits.</summary>
    public TimeSpan Now => _time.GetElapsedTime(_start);

    /// <summary>The time of day, for what outlasts the process.</summary>
    public DateTimeOffset Today => _time.GetUtcNow();

    public TimeSpan NextRescan { get; private set; }

    /// <summary>The folders inside the tree that had a file system on them, and have none now.</summary>
    public List<string> LostMounts { get; } = [];

    /// <summary>The same object for as long as nothing changes.</summary>
    public PartAssignment Assignment
    {
        get
        {
            if (_assignment is null || _assignedChanges != Listing.Changes)
            {
                (_assignment, _assignedChanges) = (new PartAssignment(Parity.Parts, Listing, Notes), Listing.Changes);
                if (_assignment.Claims.TrueForAll(claim => claim.Guessed.Count == 0))
                {
                    _departed.Clear();
                }

                _departed.UnionWith(_assignment.DepartedContent);
            }

            return _assignment;
        }
    }

    /// <summary>
    /// What the files held that have left their names. Files that are alike may be paired with the wrong part, so this
    /// outlasts their own part until all are placed.
    /// </summary>
    public IReadOnlySet<(long Size, FileTime Time, ContentHash Hash)> DepartedContent => _departed;

    /// <summary>Waits for any command that is at work, and reads the parts that have changed.</summary>
    public IDisposable? AcquireLock(bool exclusive, CancellationToken cancellationToken)
    {
        IDisposable? turn = FolderLock.Take(Parity.Path, exclusive, onWait: null, cancellationToken);
        try
        {
            MergeForeignNotes();
            ReloadParts(cancellationToken);
            return turn;
        }
        catch
        {
            turn?.Dispose();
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
        NoteMounts();

        // A file that is renamed during a scan may be seen under neither name, so a loss is looked at twice before it
        // counts.
        TimeSpan pause = TimeSpan.FromTicks(
            Math.Clamp(
                (RescanPauseForAFile * Listing.Count).Ticks, ShortestRescanPause.Ticks, LongestRescanPause.Ticks));
        bool isInDoubt = Listing.Removals != removals || (!_hasScanned && Parity.Parts.Count > 0);
        (NextRescan, _hasScanned) = (Now + (isInDoubt && Settings.Settle < pause ? Settings.Settle : pause), true);
    }

    /// <summary>
    /// Looks again at some paths that are about to be relied on, and at everything if one of them has gone.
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

    /// <summary>Marks the notes as changed.</summary>
    public void Touch() => _areNotesDirty = true;

    /// <summary>Marks the notes as changed in a way that may give files to other parts.</summary>
    public void TouchDamage() => (_areNotesDirty, _assignment) = (true, null);

    public OperationContext NewOperation(CancellationToken cancellationToken) =>
        new(Settings.Resources with { Cached = true }, Parity.Path, cancellationToken);

    /// <summary>Drops the notes on a part that is about to go, so that it is not missed.</summary>
    public void Forget(Part part)
    {
        _areNotesDirty |= Notes.Sets.Remove(part.Number);
        FileErrors.Try(SaveNotes);
    }

    /// <summary>Drops the notes on parts that somebody else has removed, and returns how many those are.</summary>
    public int ForgetMissingParts()
    {
        int missing =
            Notes.Sets.Keys.Except(Parity.Parts.Select(part => part.Number)).ToList().Count(Notes.Sets.Remove);
        _areNotesDirty |= missing > 0;
        return missing;
    }

    /// <summary>
    /// Whether the notes have changed, and are to be written: at once, or if they have lagged for some seconds.
    /// </summary>
    public bool AreNotesDue(bool now) =>
        _areNotesDirty && (now || Now - _notesWrittenAt >= NotesMayLag) && FileSystem.IsFolder(Parity.Path);

    /// <summary>Writes the notes if they have changed. The caller holds the lock of the parity folder.</summary>
    public void SaveNotes()
    {
        if (AreNotesDue(now: true))
        {
            _notesWrittenAt = Now;
            Notes.Write(Parity.Path, Settings.Disk);
            (_notesFile, _savedNotes, _areNotesDirty) = (NotesFile(), Notes.ToJson(), false);
        }
    }

    private FileStat? NotesFile()
    {
        FileStat? facts = null;
        FileErrors.Try(() => facts = FileStat.Of(Path.Join(Parity.Path, OwnFiles.FolderNotes)));
        return facts;
    }

    // "protect --incremental" may run beside the service. Stale notes would let go of the sets that the other has held.
    private void MergeForeignNotes()
    {
        if (NotesFile() is FileStat now && now != _notesFile
            && FolderNotes.Read(Parity.Path) is { Sets.Count: > 0 } theirs)
        {
            byte[] theirJson = theirs.ToJson();
            Notes.Merge(FolderNotes.Parse(_savedNotes), theirs);
            (_notesFile, _savedNotes, _assignment) = (now, theirJson, null);
        }
    }

    private void NoteMounts()
    {
        List<string> mounts = Tree.Mounts();
        if (!mounts.SequenceEqual(Notes.Mounts))
        {
            LostMounts.AddRange(Notes.Mounts.Except(mounts));
            (Notes.Mounts, _areNotesDirty) = (mounts, true);
        }
    }
}
