using System.IO.Enumeration;
using System.Text;

namespace FecStream.Files;

/// <summary>
/// Lists a tree in the order of a set. It follows no link, and holds only the names of the folders that it is in.
/// </summary>
/// <param name="tree">The tree.</param>
/// <param name="preface">Its name and what to leave out.</param>
/// <param name="setPath">The parity file, which is left out too.</param>
/// <param name="onProblem">Is told of all that cannot be listed.</param>
internal sealed class TreeWalker(Tree tree, SetPreface preface, string setPath, Action<FileProblem> onProblem)
{
    private const char NotUtf8 = '\uFFFD';

    private static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0, IgnoreInaccessible = false };

    private readonly ExcludeRules _rules = new(preface.Exclude);

    /// <summary>Everything; or one path and all inside it, if the caller knows that the way there is open.</summary>
    public IEnumerable<Entry> Walk(CancellationToken cancellationToken, string from = "")
    {
        Stack<string> waiting = new(!tree.IsFolder ? [preface.Name] : from == "" ? [] : [from]);
        if (waiting.Count == 0 && Directory.Exists(tree.Root))
        {
            FileErrors.Guard("read", $"'{tree.Root}'", () => List("")).ForEach(waiting.Push);
        }

        for (string? previous = null; waiting.TryPop(out string? path); previous = path)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Entry? entry = null;
            string? error = FileErrors.Try(() =>
            {
                // Two names that differ only where they are not UTF-8 arrive here as one.
                entry = path == previous ? Refuse(path, ProblemKind.BadName, "its name is not UTF-8") : Examine(path);
                if (entry?.Kind == EntryKind.Folder)
                {
                    List(path + "/").ForEach(waiting.Push);
                }
            });
            if ((error is null ? entry : Refuse(path, ProblemKind.Unreadable, error)) is Entry found)
            {
                yield return found;
            }
        }
    }

    /// <summary>Those of some paths that exist. They are in the order of a set, each after its folders.</summary>
    public IEnumerable<Entry> Visit(IEnumerable<string> paths, CancellationToken cancellationToken)
    {
        string? closed = null;
        foreach (string path in paths.Where(path => closed is null || !Entry.IsInside(path, closed)))
        {
            cancellationToken.ThrowIfCancellationRequested();
            Entry? entry = null;
            if (FileErrors.Try(() => entry = Examine(path)) is string error)
            {
                Refuse(path, ProblemKind.Unreadable, error);
            }

            closed = entry?.Kind == EntryKind.Folder ? null : path;
            if (entry is not null)
            {
                yield return entry;
            }
        }
    }

    // Last first, for a stack.
    private List<string> List(string prefix)
    {
        List<string> paths = [.. new FileSystemEnumerable<string>(tree.PathOf(prefix), NameOf, Everything)
            .Where(name => !OwnFiles.IsOne(name))
            .Select(name => prefix + name)];
        paths.Sort((a, b) => Entry.Compare(b, a));
        return paths;

        static string NameOf(ref FileSystemEntry entry) => entry.FileName.ToString();
    }

    private Entry? Examine(string path)
    {
        string full = tree.PathOf(path);
        if (full == setPath || (tree.IsFolder && _rules.Excludes(path, isFolder: false)))
        {
            return null;
        }

        FileFacts? facts = FileFacts.Of(full);
        string target = facts?.Kind == EntryKind.Link ? new FileInfo(full).LinkTarget ?? "" : "";
        return facts switch
        {
            null => path.Contains(NotUtf8) ? Refuse(path, ProblemKind.BadName, "its name is not UTF-8") : null,
            { Kind: EntryKind.Folder } when _rules.Excludes(path, isFolder: true) => null,
            { Kind: EntryKind.Folder } when File.Exists(Path.Join(full, OwnFiles.FolderNotes)) =>
                Refuse(path, ProblemKind.Special, "it holds the service's parity"),
            { Kind: EntryKind.Special } => Refuse(path, ProblemKind.Special, "it is a device, pipe or socket"),
            _ when target.Contains(NotUtf8) => Refuse(path, ProblemKind.BadName, "the target of the link is not UTF-8"),
            _ when !Fits(path) || !Fits(target) => Refuse(path, ProblemKind.BadName, "its name is too long, or is not Unicode"),
            FileFacts known => new Entry(path, known, target),
        };

        static bool Fits(string text) => Encoding.UTF8.GetBytes(text) is { Length: <= Entry.LongestPath } bytes
            && (Ascii.IsValid(bytes) || Encoding.UTF8.GetString(bytes) == text);
    }

    private Entry? Refuse(string path, ProblemKind kind, string reason)
    {
        onProblem(new FileProblem(path, kind, reason));
        return null;
    }
}
