using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Protects a file or folder with one separate parity file, and uses that file to verify and repair it.
/// </summary>
/// <remarks>
/// The methods block, and use several threads. They throw an <see cref="ArgumentException"/> for an invalid combination
/// of paths, an <see cref="IOException"/> if the parity file cannot be read, locked or written, an
/// <see cref="UnrecognisedFormatException"/> if the file is not a parity file, and a <see cref="SetLostException"/> if
/// the parity file is beyond repair. Problems with individual protected files are listed in the report instead.
/// </remarks>
public static class ParitySet
{
    /// <summary>
    /// Returns the default path of the parity file for a file or folder: the same path with ".fecp" appended.
    /// </summary>
    public static string PathFor(string path)
    {
        string trimmed = Path.TrimEndingDirectorySeparator(path);
        return (Path.GetFileName(trimmed) is "" or "." or ".." ? FileSystem.FullPath(trimmed) : trimmed)
            + ProtectedTree.SetExtension;
    }

    /// <summary>
    /// Writes a parity file. Its bytes depend only on the files, the redundancy and the exclude patterns.
    /// </summary>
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
        (string root, string set) = (ProtectedTree.Resolve(path), ProtectedTree.Resolve(setPath ?? PathFor(path)));
        EntryKind kind =
            FileErrors.Guard("read", $"'{path}'", () => FileStat.Of(root) ?? throw new FileNotFoundException()).Kind;
        if (kind is not (EntryKind.File or EntryKind.Folder))
        {
            throw new ArgumentException($"'{path}' is neither a file nor a folder.");
        }

        if (ProtectedTree.AreSameFile(root, set) || FileStat.Of(set) is { Kind: not EntryKind.File })
        {
            throw new ArgumentException($"'{setPath ?? set}' cannot be the parity file. Name a file of its own.");
        }

        string stem = Path.GetFileName(PathFor(path))[..^ProtectedTree.SetExtension.Length];
        string name = stem.Length > 0 ? stem : "root";
        OperationContext operation = new(options, Path.GetDirectoryName(set), cancellationToken);
        return new ParitySetCreator(
            operation, new ProtectedTree(root, kind == EntryKind.Folder), name, set, options).Run();
    }

    /// <summary>
    /// Reads the files and their parity, and reports what differs and what a repair could restore. Nothing is modified.
    /// </summary>
    public static SetReport Verify(
        string setPath, VerifyOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(setPath);
        options ??= new();
        using VerifyRepairRun run = new(setPath, options, writes: false, cancellationToken);
        return run.ForSingleSet().Verify();
    }

    /// <summary>
    /// Restores each file whose recovered content matches its recorded hash, and repairs the parity file. The replaced
    /// bytes are saved first, for <see cref="Undo"/>. The repair can safely be cancelled or killed at any moment.
    /// </summary>
    public static SetReport Repair(
        string setPath, RepairOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(setPath);
        options ??= new();
        using VerifyRepairRun run = new(setPath, options, writes: options.Destination is null, cancellationToken);
        return options.Destination is null
            ? run.ForSingleSet().RepairInPlace(options)
            : run.ForSingleSet().Copy(options);
    }

    /// <summary>Undoes the last repair of each file. A file that has changed since its repair is left alone.</summary>
    /// <remarks>
    /// A file whose repair is undone gets a new modification time, so later checks treat it as edited.
    /// </remarks>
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
    /// Whether a file starts with a parity file's header. The result can be false for a parity file whose start is
    /// damaged.
    /// </summary>
    internal static bool IsParityFile(string path)
    {
        bool found = false;
        FileErrors.Try(() =>
        {
            if (FileStat.Of(ProtectedTree.Resolve(path))?.Kind == EntryKind.File)
            {
                using SafeFileHandle file = Disk.Open(ProtectedTree.Resolve(path), FileAccess.Read);
                IndexPageFinder finder = new(file, DiskReader.Cached, CancellationToken.None);
                found = finder.ReadAt(0) is not null || finder.Unsupported is not null;
            }
        });
        return found;
    }

    /// <summary>
    /// Whether a parity file inside a folder protects that folder, rather than a file or folder next to the parity
    /// file.
    /// </summary>
    internal static bool Protects(string setPath, string folder)
    {
        using ParityFile parity =
            ParityFile.Open(setPath, exclusive: false, DiskReader.Cached, null, CancellationToken.None);
        ProtectedTree tree = new(ProtectedTree.Resolve(folder), IsFolder: true);
        try
        {
            string root = ProtectedTree.Of(setPath, parity.Index, given: null, writes: false).Root;
            if (FileSystem.Exists(root))
            {
                return root == tree.Root;
            }
        }
        catch (ArgumentException)
        {
            // The parity file alone does not identify its folder. The user has named the folder, so the weaker test
            // below is enough.
        }

        return parity.Index.Preface.IsFolder && EnclosingFolder.FractionOfFilesPresent(tree, parity.Index) >= 0.5;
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
