namespace FecStream.Files;

/// <summary>An entry that is not intact, and all that has been learnt and done about it.</summary>
internal sealed class Finding(Entry entry, FileStatus status)
{
    public Entry Entry => entry;

    public FileStatus Status { get; set; } = status;

    /// <summary>What has the entry's name now, or holds its content under another name.</summary>
    public Entry? Present { get; set; }

    public FileSource Source { get; set; } = FileSource.None;

    /// <summary>The hash of the source's first bytes, as many as the entry has, with zeroes for any that it lacks.</summary>
    public ContentHash HashAsFound { get; set; }

    /// <summary>
    /// For a large file, the term of its last piece as it was confirmed, if that is short and so has no checksum.
    /// </summary>
    public ContentHash TailTerm { get; set; }

    public bool IsRestorable { get; set; }

    public bool WasRestored { get; set; }

    /// <summary>Whether it is a folder that only the findings for its contents need to speak for.</summary>
    public bool IsImplied { get; set; }

    public string? KeptAs { get; set; }

    public string? Error { get; set; }

    public bool IsElsewhere => Present is not null && Present.Path != entry.Path;

    public FileReport ToReport() => new(entry.Path, Status)
    {
        IsRestorable = IsRestorable,
        WasRestored = WasRestored,
        FoundAt = IsElsewhere ? Present!.Path : null,
        KeptAs = KeptAs,
        Error = Error,
    };
}
