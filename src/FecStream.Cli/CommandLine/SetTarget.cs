namespace FecStream.Cli;

/// <summary>What verify, repair and info work on, if it is not a container.</summary>
/// <param name="Path">A parity file; or the folder of the sets that the service keeps for a tree.</param>
/// <param name="Base">What it protects, if that was the target.</param>
internal sealed record SetTarget(string Path, string? Base)
{
    private const int MaxSetsTried = 8;

    /// <summary>The sets of the service; null for a single parity file.</summary>
    public MultiSetTree? Divided => FileSystem.IsFolder(Path)
        ? new MultiSetTree(Path, () => Messages.Error("waiting for the service, or another run, to finish with a set."))
        : null;

    /// <summary>Null for a container.</summary>
    public static SetTarget? Of(string? target)
    {
        if (target is null or "-")
        {
            return null;
        }

        bool isFolder = FileSystem.IsFolder(target);
        string beside = ParitySet.PathFor(target), inside = System.IO.Path.Join(target, ParityFolder.UsualName);
        return !isFolder && HasExtension(".fecp") ? new(target, null)
            : !isFolder && HasExtension(".fec") ? null
            : isFolder && ParityFolder.IsOne(Tree.Resolve(target)) ? new(target, null)
            : isFolder && FileSystem.IsFolder(inside)
                ? new(inside, FolderNotes.Read(inside).Folder is null ? target : null)
            : FileSystem.IsFile(beside) ? new(beside, target)
            : isFolder && SetInside(target) is string own ? new(own, target)
            : isFolder ? throw new UsageException(
                $"there is no '{beside}'. Make it with 'fecstream protect', "
                + "or name a parity file or the service's ParityPath that lies elsewhere, and give --base.")
            : ParitySet.IsParityFile(target) ? new(target, null)
            : null;

        bool HasExtension(string extension) => target.EndsWith(extension, StringComparison.OrdinalIgnoreCase);
    }

    public SetReport Verify(VerifyOptions options, CancellationToken cancellationToken) =>
        Divided?.Verify(options, cancellationToken) ?? ParitySet.Verify(Path, options, cancellationToken);

    public UndoReport Undo(UndoOptions options, CancellationToken cancellationToken) =>
        Divided?.Undo(options, cancellationToken) ?? ParitySet.Undo(Path, options, cancellationToken);

    public SetReport Repair(RepairOptions options, CancellationToken cancellationToken) =>
        Divided?.Repair(options, cancellationToken) ?? ParitySet.Repair(Path, options, cancellationToken);

    /// <summary>The parity file of a folder, if it lies directly inside it.</summary>
    /// <remarks>
    /// A folder may hold the parity files of the things inside it, so it must be seen to protect the folder itself.
    /// </remarks>
    public static string? SetInside(string folder)
    {
        string? found = null;
        FileErrors.Try(() =>
        {
            List<string> sets =
                FileSystem.NamesIn(folder).FindAll(name => name.EndsWith(Tree.SetExtension, StringComparison.Ordinal));
            found = sets.Order(StringComparer.Ordinal).Take(MaxSetsTried)
                .Select(name => System.IO.Path.Join(folder, name))
                .FirstOrDefault(set => ParitySet.Protects(set, folder));
        });
        return found;
    }
}
