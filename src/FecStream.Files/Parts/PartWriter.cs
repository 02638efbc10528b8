namespace FecStream.Files;

/// <summary>
/// Writes a part for a list of files. The part is committed only if the caller approves the hashes of the exact bytes
/// from which the parity was computed.
/// </summary>
internal sealed class PartWriter(OperationContext operation, ProtectedTree tree, double redundancy)
{
    /// <summary>Returns the problems that prevented the write. If there are none, the part is on the disk.</summary>
    /// <param name="path">An unused path for the parity file.</param>
    /// <param name="files">The files to protect.</param>
    /// <param name="approve">
    /// Receives the hashes of the files as they were read, and returns the problems that forbid the commit.
    /// </param>
    /// <param name="replaces">
    /// Called after the hashes are approved. Returns the part whose parity file the new one replaces, or null to use
    /// <paramref name="path"/>.
    /// </param>
    public List<FileProblem> TryWrite(
        string path, IEnumerable<TreeEntry> files,
        Func<List<(TreeEntry File, ContentHash Hash)>, List<FileProblem>> approve,
        Func<ParityPart?> replaces)
    {
        Dictionary<string, TreeEntry> wanted = files.ToDictionary(file => file.Path);
        string name = Path.GetFileName(tree.Root) is [_, ..] and string own ? own : "root";
        StoredSetSettings preface =
            new(name, true, FileStat.Of(tree.Root)?.Mode ?? 0, Math.Round(redundancy, 2), []) { IsPart = true };
        List<TreeEntry> present =
            [.. new TreeWalker(tree, preface, path, _ =>
                { }).Visit(TreeEntry.WithFolders(wanted.Keys), operation.Token)];
        List<FileProblem> problems = [.. wanted.Values.Except(present).Select(file => FileProblem.Changed(file.Path))];
        if (problems.Count > 0)
        {
            return problems;
        }

        using PendingFile output = new(path, operation.Disk);
        using EntryTable entries = new(operation.ScratchFolder);
        present.ForEach(entries.Add);
        using SetIndex index = SetIndex.Create(preface, entries, operation.ScratchFolder);
        problems = new ParityBuilder(operation, tree, index, output).Build();
        problems = problems.Count > 0
            ? problems
            : approve([.. entries.All.Where(entry => entry.Kind == EntryKind.File)
                .Select(file => (file, index.HashOf(file)))]);
        if (problems.Count == 0)
        {
            SetWriter.WriteIndex(output, index, operation.Token);
            string? replaced = replaces()?.Path;
            using IDisposable? old =
                replaced is null
                    ? null
                    : FileErrors.Guard("replace", $"'{replaced}'", () => LockedFile.Open(replaced, exclusive: true));
            output.Commit(index.Permissions, old, owner: Path.GetDirectoryName(path), replaced);
        }

        return problems;
    }
}
