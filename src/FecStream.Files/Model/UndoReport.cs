namespace FecStream.Files;

/// <summary>The outcome of undoing the last repair of a file.</summary>
public enum UndoStatus
{
    /// <summary>The repair was undone.</summary>
    Undone,

    /// <summary>The file has changed since the repair, so it was left as it is.</summary>
    Changed,

    /// <summary>The file or its undo record could not be read or written.</summary>
    Failed,
}

/// <summary>The result of undoing the repair of one file or symlink.</summary>
/// <param name="Path">The path relative to the protected folder, with forward slashes.</param>
/// <param name="Status">Whether the repair was undone.</param>
public sealed record UndoneFile(string Path, UndoStatus Status)
{
    /// <summary>If the repair had created or renamed the file: the path to which the undo moved it.</summary>
    public string? MovedTo { get; internal init; }

    /// <summary>
    /// Whether the bytes that the undo put back were certainly damage, so that the file is damaged again.
    /// </summary>
    public bool IsDamagedAgain { get; internal init; }

    /// <summary>Why the undo failed.</summary>
    public string? Error { get; internal init; }
}

/// <summary>The result of undoing repairs.</summary>
public sealed record UndoReport
{
    /// <summary>The protected folder or file.</summary>
    public string Base { get; internal init; } = "";

    /// <summary>Where undo records were looked for first.</summary>
    public string Folder { get; internal init; } = "";

    /// <summary>Each file that had a repair to undo.</summary>
    public IReadOnlyList<UndoneFile> Files { get; internal init; } = [];

    /// <summary>The undo records that could not be read, each with the reason.</summary>
    public IReadOnlyList<string> RecordErrors { get; internal init; } = [];

    /// <summary>
    /// Other copies of the protected folder or file whose undo records are stored in the same place. Their records were
    /// not used.
    /// </summary>
    public IReadOnlyList<string> OtherBases { get; internal init; } = [];
}
