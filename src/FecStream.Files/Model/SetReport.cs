namespace FecStream.Files;

/// <summary>The verdict on a set.</summary>
public enum SetStatus
{
    /// <summary>The files and the parity file are as they were written. There may be new files.</summary>
    Intact,

    /// <summary>Something differs, and no file that is damaged, missing or unreadable is lost.</summary>
    Repairable,

    /// <summary>Some file is lost.</summary>
    Unrepairable,
}

/// <summary>How a file differs from its record.</summary>
public enum FileStatus
{
    /// <summary>Its content differs, and its modification time shows no edit.</summary>
    Damaged,

    /// <summary>Its content and its modification time differ, or it is now another kind of thing.</summary>
    Modified,

    /// <summary>It is gone, or has another name.</summary>
    Missing,

    /// <summary>Some or all of it cannot be read.</summary>
    Unreadable,

    /// <summary>It is not in the set.</summary>
    New,
}

/// <summary>A file, link or empty folder that is not intact.</summary>
/// <param name="Path">Its path in the protected folder, with forward slashes.</param>
/// <param name="Status">What was found.</param>
public sealed record FileReport(string Path, FileStatus Status)
{
    /// <summary>Why its content differs; null unless it is a file that is still there.</summary>
    public DifferenceCause? Cause { get; internal init; }

    /// <summary>The record of what this run replaced in it, if it has one.</summary>
    public string? UndoRecord { get; internal init; }

    /// <summary>Whether <see cref="FoundAt"/> holds all of its content.</summary>
    internal bool IsFoundWhole { get; init; }

    /// <summary>Whether its recorded content was worked out, and confirmed by its hash.</summary>
    public bool IsRestorable { get; internal init; }

    /// <summary>Whether this run has put that content in place.</summary>
    public bool WasRestored { get; internal init; }

    /// <summary>The path of another file that holds all or some of its content.</summary>
    public string? FoundAt { get; internal init; }

    /// <summary>The path under which what had its name is kept, if that was more than rot.</summary>
    public string? KeptAs { get; internal init; }

    /// <summary>Why it could not be read or written.</summary>
    public string? Error { get; internal init; }

    /// <summary>Whether it was not edited, and cannot be restored.</summary>
    public bool IsLost => !IsRestorable && Status is not (FileStatus.Modified or FileStatus.New);
}

/// <summary>What verifying or repairing a set found.</summary>
public sealed record SetReport
{
    /// <summary>The verdict on the set as it was found.</summary>
    public SetStatus Status =>
        Files.Any(file => file.IsLost) ? SetStatus.Unrepairable
        : IsParityDamaged || Files.Any(file => file.Status != FileStatus.New) ? SetStatus.Repairable
        : SetStatus.Intact;

    /// <summary>The protected folder or file.</summary>
    public string Base { get; internal init; } = "";

    /// <summary>The files in the set, not counting folders and links.</summary>
    public long FileCount { get; internal init; }

    /// <summary>Their total size.</summary>
    public long DataBytes { get; internal init; }

    /// <summary>All that is not intact: first what is in the set, and then what is new.</summary>
    public IReadOnlyList<FileReport> Files { get; internal init; } = [];

    /// <summary>Whether the parity file differs from what was written.</summary>
    public bool IsParityDamaged { get; internal init; }

    /// <summary>Whether this run has restored it.</summary>
    public bool WasParityRestored { get; internal init; }

    /// <summary>Why the parity file could not be written.</summary>
    public string? ParityError { get; internal init; }

    /// <summary>The share of its capacity, from 0 to 1, that the worst codeword has left.</summary>
    public double Margin { get; internal init; }
}
