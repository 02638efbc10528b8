namespace FecStream.Fuzz;

/// <summary>A folder for one input. It lies in TMPDIR, which tools/fuzz removes even if this process was killed.</summary>
internal sealed class Sandbox : IDisposable
{
    public string Root { get; } = Files.Tree.Resolve(Directory.CreateTempSubdirectory("fecstream-fuzz-").FullName);

    public string this[string name] => Path.Join(Root, name);

    public void Write(string name, ReadOnlySpan<byte> content)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(this[name])!);
        File.WriteAllBytes(this[name], content);
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
