using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Protects a file or a folder where it lies, with one parity file, and verifies and repairs it.</summary>
/// <remarks>
/// The methods block, and use several threads. They throw an <see cref="ArgumentException"/> for paths that make no
/// sense together, an <see cref="IOException"/> if the parity file cannot be read, locked or written, an
/// <see cref="UnrecognisedFormatException"/> if it is not one, and a <see cref="SetLostException"/> if it is beyond
/// repair. What goes wrong with single files is in the report.
/// </remarks>
public static class ParitySet
{
    /// <summary>The usual parity file of a file or folder: beside it, with ".fecp" added.</summary>
    public static string PathFor(string path)
    {
        string trimmed = Path.TrimEndingDirectorySeparator(path);
        return (Path.GetFileName(trimmed) is "" or "." or ".." ? FileSystem.FullPath(trimmed) : trimmed)
            + Tree.SetExtension;
    }

    /// <summary>Writes a parity file, whose bytes depend only on the files, the redundancy and the patterns.</summary>
    /// <param name="path">The file or folder.</param>
    /// <param name="setPath">The parity file; by default, <see cref="PathFor"/>.</param>
    /// <param name="options">The redundancy, and what to do about an old parity file.</param>
    /// <param name="cancellationToken">Stops the work, and leaves any old parity file as it was.</param>
    public static ProtectReport Protect(
        string path, string? setPath = null, ProtectOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        options ??= new();
        (string root, string set) = (Tree.Resolve(path), Tree.Resolve(setPath ?? PathFor(path)));
        EntryKind kind =
            FileErrors.Guard("read", $"'{path}'", () => FileStat.Of(root) ?? throw new FileNotFoundException()).Kind;
        if (kind is not (EntryKind.File or EntryKind.Folder) || Tree.AreOneFile(root, set)
            || FileStat.Of(set) is { Kind: not EntryKind.File })
        {
            throw new ArgumentException(kind is EntryKind.File or EntryKind.Folder
                ? $"'{setPath ?? set}' cannot be the parity file. Name a file of its own."
                : $"'{path}' is neither a file nor a folder.");
        }

        string name =
            Path.GetFileName(PathFor(path))[..^Tree.SetExtension.Length] is [_, ..] and string own ? own : "root";
        OperationContext operation = new(options, Path.GetDirectoryName(set), cancellationToken);
        return new Protector(operation, new Tree(root, kind == EntryKind.Folder), name, set, options).Run();
    }

    /// <summary>Reads everything, and works out all that a repair would write. It changes nothing.</summary>
    public static SetReport Verify(
        string setPath, VerifyOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(setPath);
        options ??= new();
        using VerifyRepairRun run = new(setPath, options, writes: false, cancellationToken);
        return run.Alone().Verify();
    }

    /// <summary>
    /// Restores every file whose content its hash confirms, and the parity file. It first stores what it replaces, for
    /// <see cref="Undo"/>. It may be stopped or killed at any moment.
    /// </summary>
    public static SetReport Repair(
        string setPath, RepairOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(setPath);
        options ??= new();
        using VerifyRepairRun run = new(setPath, options, writes: options.Destination is null, cancellationToken);
        return options.Destination is null ? run.Alone().RepairInPlace(options) : run.Alone().Copy(options);
    }

    /// <summary>Takes back the last repair of each file, and leaves any file that has changed since.</summary>
    /// <remarks>A file that gets its old bytes back also gets a new time, and so counts as an edit.</remarks>
    public static UndoReport Undo(
        string setPath, UndoOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(setPath);
        options ??= new();
        using VerifyRepairRun run =
            new(setPath, options.ForCheck() with { Base = options.Base }, writes: true, cancellationToken);
        return run.Undo(options.Only);
    }

    /// <summary>
    /// Whether a file begins as a parity file does. One whose start is damaged may be a parity file all the same.
    /// </summary>
    internal static bool IsParityFile(string path)
    {
        bool found = false;
        FileErrors.Try(() =>
        {
            if (FileStat.Of(Tree.Resolve(path))?.Kind == EntryKind.File)
            {
                using SafeFileHandle file = Disk.Open(Tree.Resolve(path), FileAccess.Read);
                PageFinder finder = new(file, DiskReader.Cached, CancellationToken.None);
                found = finder.ReadAt(0) is not null || finder.Unsupported is not null;
            }
        });
        return found;
    }

    /// <summary>
    /// Whether a parity file that lies in a folder protects that folder, and not something beside itself.
    /// </summary>
    internal static bool Protects(string setPath, string folder)
    {
        using ParityFile parity =
            ParityFile.Open(setPath, exclusive: false, DiskReader.Cached, null, CancellationToken.None);
        Tree tree = new(Tree.Resolve(folder), IsFolder: true);
        try
        {
            string root = Tree.Of(setPath, parity.Index, given: null, writes: false).Root;
            if (FileSystem.Exists(root))
            {
                return root == tree.Root;
            }
        }
        catch (ArgumentException)
        {
            // It leads nowhere by itself. But the user has named the folder, so less proof is needed.
        }

        return parity.Index.Preface.IsFolder && EnclosingFolder.ShareInPlace(tree, parity.Index) >= 0.5;
    }

    /// <summary>Reads only the index of a parity file.</summary>
    public static ParitySetInfo ReadInfo(string setPath, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(setPath);
        using ParityFile parity =
            ParityFile.Open(setPath, exclusive: false, DiskReader.Cached, scratchFolder: null, cancellationToken);
        return parity.Index.Info;
    }
}
