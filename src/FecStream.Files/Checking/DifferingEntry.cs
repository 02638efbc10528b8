namespace FecStream.Files;

/// <summary>
/// A recorded file, folder or symlink that is missing or changed on disk, with the results of checking and repairing
/// it.
/// </summary>
/// <remarks>
/// Every file of a set may be missing or renamed at once, so the entry and its matching file are held as references
/// into packed lists.
/// </remarks>
internal sealed class DifferingEntry(EntryReference recorded, FileStatus status)
{
    private EntryReference _match;
    private ProtectedTree? _treeOfMatch;
    private EntryDataLocation? _source;

    public DifferingEntry(TreeEntry entry, FileStatus status)
        : this(EntryReference.To(entry), status)
    {
    }

    public TreeEntry Entry => recorded.Entry;

    public FileStatus Status { get; set; } = status;

    /// <summary>Why <see cref="Present"/> differs.</summary>
    public DifferenceCause? Cause { get; set; }

    /// <summary>Whether reading the file failed with the kind of error that a bad sector causes.</summary>
    public bool HasMediaError { get; set; }

    /// <summary>The undo entry that saves the bytes that this file's repair replaces; null if there is none.</summary>
    public UndoEntry? Undo { get; set; }

    /// <summary>The file that is now at the recorded path; null if there is none.</summary>
    public TreeEntry? Present { get; set; }

    /// <summary>
    /// Whether <see cref="Present"/> is hard-linked to another file of the set whose recorded content is different.
    /// Repairing it in place would then overwrite that other file.
    /// </summary>
    public bool HasConflictingHardLink { get; set; }

    /// <summary>
    /// The hash of the file on disk, after truncating it or padding it with zeroes to the recorded size.
    /// </summary>
    public ContentHash HashAsFound { get; set; }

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
        get => _source ?? (MatchingFile is { } file ? new(_treeOfMatch!.PathOf(file.Path)) : EntryDataLocation.None);
        set => _source = value;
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
    public ContentHash TailTerm { get; set; }

    /// <summary>Whether the original content was recovered and matches the recorded hash.</summary>
    public bool IsRestorable { get; set; }

    public bool WasRestored { get; set; }

    public bool WasRenamedBack { get; set; }

    /// <summary>
    /// Whether the entry is a missing folder that need not be reported, because its missing contents are reported.
    /// </summary>
    public bool IsImplied { get; set; }

    /// <summary>The path under which the repair kept whatever was at the recorded path before.</summary>
    public string? KeptAs { get; set; }

    public string? Error { get; set; }

    /// <summary>Sets <see cref="MatchingFile"/> to a file of a tree, and makes it the <see cref="Source"/>.</summary>
    public void ReadFrom(EntryReference file, ProtectedTree tree) =>
        (_match, _treeOfMatch, _source) = (file, tree, null);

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
}
