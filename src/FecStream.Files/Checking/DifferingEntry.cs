namespace FecStream.Files;

/// <summary>An entry that is not intact, and all that has been learnt and done about it.</summary>
internal sealed class DifferingEntry(Entry entry, FileStatus status)
{
    public Entry Entry => entry;

    public FileStatus Status { get; set; } = status;

    /// <summary>Why <see cref="Present"/> differs.</summary>
    public DifferenceCause? Cause { get; set; }

    /// <summary>Whether a read of it failed in the way that a bad sector does.</summary>
    public bool HasMediaError { get; set; }

    /// <summary>Where the bytes that its repair replaces are stored, if they are.</summary>
    public UndoEntry? Undo { get; set; }

    /// <summary>The file that has the entry's name now, if one has.</summary>
    public Entry? Present { get; set; }

    /// <summary>Whether that is a hard link of another entry, whose content is to be different.</summary>
    public bool IsAnotherFileToo { get; set; }

    /// <summary>The hash of its first bytes, as many as the entry has, with zeroes for any that it lacks.</summary>
    public ContentHash HashAsFound { get; set; }

    /// <summary>Another file that holds all or some of the content, and is the source in its place.</summary>
    public Entry? MatchingFile { get; set; }

    public bool IsExactMatch { get; set; }

    public FileSource Source { get; set; } = FileSource.None;

    public long SourceLength => (MatchingFile ?? Present)?.Size ?? 0;

    /// <summary>Whether each byte is read from where it belongs, in the entry's own file.</summary>
    public bool IsReadInPlace => this is { Present: not null, MatchingFile: null, Source.Shifts: null };

    /// <summary>
    /// For a large file, the term of its last piece as confirmed, if that is short and so has no checksum.
    /// </summary>
    public ContentHash TailTerm { get; set; }

    public bool IsRestorable { get; set; }

    public bool WasRestored { get; set; }

    public bool WasRenamedBack { get; set; }

    /// <summary>Whether it is a folder that only the findings for its contents need to speak for.</summary>
    public bool IsImplied { get; set; }

    public string? KeptAs { get; set; }

    public string? Error { get; set; }

    public FileReport ToReport() => new(entry.Path, Status)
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
