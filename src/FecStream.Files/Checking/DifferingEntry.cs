namespace FecStream.Files;

/// <summary>
/// A recorded file, folder or symlink that is missing or changed on disk, with the results of checking and repairing
/// it.
/// </summary>
/// <remarks>
/// Every file of a set may be missing or renamed at once, so the entry and its matching file are held as references
/// into packed lists, and the fields that such files rarely need are held apart. Only one thread at a time may change
/// an instance.
/// </remarks>
internal sealed class DifferingEntry(EntryReference recorded, FileStatus status)
{
    private EntryReference _match;
    private ProtectedTree? _treeOfMatch;
    private Details _details = Details.None;

    public DifferingEntry(TreeEntry entry, FileStatus status)
        : this(EntryReference.To(entry), status)
    {
    }

    public TreeEntry Entry => recorded.Entry;

    public FileStatus Status { get; set; } = status;

    /// <summary>Why <see cref="Present"/> differs.</summary>
    public DifferenceCause? Cause { get => _details.Cause; set => Update(_details with { Cause = value }); }

    /// <summary>Whether reading the file failed with the kind of error that a bad sector causes.</summary>
    public bool HasMediaError { get; set; }

    /// <summary>The undo entry that saves the bytes that this file's repair replaces; null if there is none.</summary>
    public UndoEntry? Undo { get => _details.Undo; set => Update(_details with { Undo = value }); }

    /// <summary>The file that is now at the recorded path; null if there is none.</summary>
    public TreeEntry? Present { get => _details.Present; set => Update(_details with { Present = value }); }

    /// <summary>
    /// Whether <see cref="Present"/> is hard-linked to another file of the set whose recorded content is different.
    /// Repairing it in place would then overwrite that other file.
    /// </summary>
    public bool HasConflictingHardLink { get; set; }

    /// <summary>
    /// The hash of the file on disk, after truncating it or padding it with zeroes to the recorded size.
    /// </summary>
    public ContentHash HashAsFound
    {
        get => _details.HashAsFound;
        set => Update(_details with { HashAsFound = value });
    }

    /// <summary>
    /// Another file that holds all or some of the recorded content, and is read instead of the file at the recorded
    /// path.
    /// </summary>
    public TreeEntry? MatchingFile => HasMatchingFile ? _match.Entry : null;

    public bool HasMatchingFile => !_match.IsNone;

    /// <summary>Whether <see cref="MatchingFile"/> has exactly the recorded content.</summary>
    public bool IsExactMatch { get; set; }

    /// <summary>Where the entry's bytes are read from.</summary>
    public EntryDataLocation Source
    {
        get => _details.Source
            ?? (MatchingFile is TreeEntry file ? new(_treeOfMatch!.PathOf(file.Path)) : EntryDataLocation.None);
        set => Update(_details with { Source = value });
    }

    public long SourceLength => (MatchingFile ?? Present)?.Size ?? 0;

    /// <summary>
    /// Whether the bytes are read from the recorded path at their recorded offsets, and not from a renamed file or
    /// shifted positions.
    /// </summary>
    public bool IsReadInPlace => this is { Present: not null, HasMatchingFile: false, Source.Shifts: null };

    /// <summary>
    /// For a large file whose last piece is shorter than a cell: that piece's term in the confirmed
    /// <see cref="ContentHash"/>. The term is kept because such a piece has no checksum of its own.
    /// </summary>
    public ContentHash TailTerm { get => _details.TailTerm; set => Update(_details with { TailTerm = value }); }

    /// <summary>Whether the original content was recovered and matches the recorded hash.</summary>
    public bool IsRestorable { get; set; }

    public bool WasRestored { get; set; }

    public bool WasRenamedBack { get; set; }

    /// <summary>
    /// Whether the entry is a missing folder that need not be reported, because its missing contents are reported.
    /// </summary>
    public bool IsImplied { get; set; }

    /// <summary>The path under which the repair kept whatever was at the recorded path before.</summary>
    public string? KeptAs { get => _details.KeptAs; set => Update(_details with { KeptAs = value }); }

    public string? Error { get => _details.Error; set => Update(_details with { Error = value }); }

    /// <summary>Sets <see cref="MatchingFile"/> to a file of a tree, and makes it the <see cref="Source"/>.</summary>
    public void ReadFrom(EntryReference file, ProtectedTree tree)
    {
        (_match, _treeOfMatch) = (file, tree);
        Update(_details with { Source = null });
    }

    public FileReport ToReport() => new(Entry.Path, Status)
    {
        IsRestorable = IsRestorable,
        WasRestored = WasRestored,
        Cause = Cause,
        UndoRecord = WasRestored && Undo?.State == UndoState.Done ? Undo.RecordPath : null,
        FoundAt = MatchingFile?.Path,
        IsFoundWhole = IsExactMatch,
        KeptAs = KeptAs,
        Error = Error,
    };

    private void Update(Details details) => _details = details == Details.None ? Details.None : details;

    /// <summary>The fields that most missing or renamed files leave empty. Those files share one instance.</summary>
    private sealed record Details
    {
        public static Details None { get; } = new();

        public DifferenceCause? Cause { get; init; }

        public UndoEntry? Undo { get; init; }

        public TreeEntry? Present { get; init; }

        public ContentHash HashAsFound { get; init; }

        public ContentHash TailTerm { get; init; }

        public string? KeptAs { get; init; }

        public string? Error { get; init; }

        public EntryDataLocation? Source { get; init; }
    }
}
