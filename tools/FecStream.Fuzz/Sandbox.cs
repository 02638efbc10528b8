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

    public void Dispose() => Delete(Root);

    // A forged set can give its folders any permissions, and its files names that Directory.Delete cannot handle.
    private static void Delete(string path)
    {
        if (FileStat.Of(path)?.Kind != EntryKind.Folder)
        {
            FileSystem.Delete(path);
            return;
        }

        new Disk().SetMode(path, 0b111_000_000);
        FileSystem.NamesIn(path).ForEach(name => Delete(Path.Join(path, name)));
        FileSystem.DeleteEmptyFolder(path);
    }
}
