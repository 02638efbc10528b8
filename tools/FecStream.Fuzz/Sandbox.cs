using FecStream.Files;

namespace FecStream.Fuzz;

/// <summary>
/// A folder for one input. It lies in TMPDIR, which tools/fuzz removes even if this process was killed.
/// </summary>
internal sealed class Sandbox : IDisposable
{
    public string Root { get; } = ProtectedTree.Resolve(Directory.CreateTempSubdirectory("fecstream-fuzz-").FullName);

    public string this[string name] => Path.Join(Root, name);

    public void Write(string name, ReadOnlySpan<byte> content)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(this[name])!);
        File.WriteAllBytes(this[name], content);
    }

    public void Dispose()
    {
        Unlock(Root);
        Directory.Delete(Root, recursive: true);
    }

    // A forged set can give its folders any permissions.
    private static void Unlock(string folder)
    {
        new Disk().SetMode(folder, 0b111_000_000);
        foreach (string inner in Directory.GetDirectories(folder)
            .Where(path => FileStat.Of(path)?.Kind == EntryKind.Folder))
        {
            Unlock(inner);
        }
    }
}
