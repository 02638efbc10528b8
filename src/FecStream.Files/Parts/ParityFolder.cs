using System.Globalization;

namespace FecStream.Files;

/// <summary>The folder that holds the parts of a tree. What is in memory follows it only on <see cref="Reload"/>.</summary>
internal sealed class ParityFolder(string path, Disk disk)
{
    public const string UsualName = ".fecstream";

    private const int Digits = 8;
    private const string Live = Tree.SetExtension;
    private const string Held = ".held" + Tree.SetExtension;

    private int _highest;

    public string Path => path;

    /// <summary>In the order in which they count: those that are live and then those that are held, oldest first.</summary>
    public IReadOnlyList<Part> Parts { get; private set; } = [];

    /// <summary>The names of the journals and temporary files that were there.</summary>
    public IReadOnlyList<string> Leftovers { get; private set; } = [];

    public static bool IsOne(string folder) =>
        File.Exists(System.IO.Path.Join(folder, OwnFiles.FolderNotes))
        || (System.IO.Path.GetFileName(folder) == UsualName && Directory.Exists(folder));

    /// <summary>Whether a name is one of those that such a folder holds.</summary>
    public static bool IsOwnName(string name) =>
        name is "lock" or "queue" or "replaced" || name.Contains(Tree.SetExtension, StringComparison.Ordinal)
            || OwnFiles.IsOne(name);

    /// <summary>Reads the parts that are new, have changed, or could not be read before. Says whether anything differs.</summary>
    public bool Reload(CancellationToken cancellationToken)
    {
        string[] names = FileErrors.Guard<string[]>("read", $"'{path}'", () => FileFacts.Of(path) is null
            ? []
            : [.. Directory.EnumerateFiles(path).Select(file => System.IO.Path.GetFileName(file))]);
        Dictionary<string, Part> known = Parts.ToDictionary(part => part.Path);
        List<Part> parts = [];
        bool differs = false;
        foreach (string name in names)
        {
            if (name.Length <= Digits
                || !int.TryParse(name.AsSpan(0, Digits), NumberStyles.None, CultureInfo.InvariantCulture, out int number))
            {
                continue;
            }

            _highest = Math.Max(_highest, number);
            string file = System.IO.Path.Join(path, name);
            if (name[Digits..] is Live or Held && FileFacts.Of(file) is { Kind: EntryKind.File } facts)
            {
                Part? before = known.GetValueOrDefault(file);
                parts.Add(before is { Failure: null } && before.Facts == facts
                    ? before
                    : new Part(number, name[Digits..] == Held, file, facts).Load(disk, cancellationToken));
                differs |= !ReferenceEquals(before, parts[^1]);
            }
        }

        differs |= parts.Count != Parts.Count;
        Parts = [.. parts.OrderBy(part => (part.IsHeld, part.Number))];
        Leftovers = Array.FindAll(names, OwnFiles.IsOne);
        return differs;
    }

    /// <summary>Makes the folder, for its owner alone, as it gives away names and content.</summary>
    public void Create(string modelForOwner) => FileErrors.Guard("create", $"'{path}'", () =>
    {
        if (!Directory.Exists(path))
        {
            disk.CreateFolder(path);
            disk.SetMode(path, Disk.OwnerDoesAll);
            Disk.HandOver(path, modelForOwner);
            disk.FlushFolder(System.IO.Path.GetDirectoryName(path)!);
        }
    });

    /// <summary>A number that no part has, and the path that goes with it.</summary>
    public (int Number, string Path) Next() => _highest < 99_999_999
        ? (_highest + 1, PathOf(_highest + 1, Live))
        : throw new IOException($"'{path}' has run out of numbers for its sets.");

    public void Hold(Part part) => Change(part, () => disk.Move(part.Path, PathOf(part.Number, Held), overwrite: false));

    /// <summary>Takes a part that is beyond repair out of use, and keeps its bytes.</summary>
    public string SetAside(Part part)
    {
        string name = OwnFiles.FreeName(part.Path + ".lost");
        Change(part, () => disk.Move(part.Path, name, overwrite: false));
        return name;
    }

    public void Delete(Part part) => Change(part, () =>
    {
        disk.Delete(part.Path);
        disk.Delete(System.IO.Path.Join(path, OwnFiles.Journal(System.IO.Path.GetFileName(part.Path))));
    });

    private string PathOf(int number, string ending) =>
        System.IO.Path.Join(path, number.ToString("D8", CultureInfo.InvariantCulture) + ending);

    private void Change(Part part, Action change) => FileErrors.Guard("change", $"'{part.Path}'", () =>
    {
        change();
        disk.FlushFolder(path);
    });
}
