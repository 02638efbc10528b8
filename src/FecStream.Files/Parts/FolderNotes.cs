using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>A file that cannot move on to a new part: it is damaged and was not repaired, or it may not be opened.</summary>
internal sealed record KnownDamage(string Path, bool Restorable, bool Denied = false);

/// <summary>What is remembered about a part.</summary>
internal sealed class PartNotes
{
    /// <summary>When all its files were last read and compared.</summary>
    public DateTimeOffset Scrubbed { get; set; }

    /// <summary>The share of its capacity that the worst codeword had left then.</summary>
    public double Margin { get; set; } = 1;

    /// <summary>Set if its files vanished as those of an unmounted disk do. It is not deleted before then.</summary>
    public DateTimeOffset? KeepUntil { get; set; }

    public List<KnownDamage> Damage { get; set; } = [];
}

/// <summary>What is remembered about a tree, beside its parts. No repair depends on it: to lose it costs a scrub.</summary>
internal sealed class FolderNotes
{
    private const int LongestFile = 256 << 20;

    public int Version { get; set; } = 1;

    /// <summary>The protected folder; null if it is the one that the parity folder lies in.</summary>
    public string? Folder { get; set; }

    public IReadOnlyList<string> Exclude { get; set; } = [];

    /// <summary>The folders inside the tree on which a file system was mounted.</summary>
    public IReadOnlyList<string> Mounts { get; set; } = [];

    public Dictionary<int, PartNotes> Sets { get; set; } = [];

    /// <summary>Blank notes, if there are none that make sense.</summary>
    public static FolderNotes Read(string parityFolder)
    {
        try
        {
            using SafeFileHandle file = Disk.Open(Path.Join(parityFolder, OwnFiles.FolderNotes), FileAccess.Read);
            byte[] bytes = new byte[RandomAccess.GetLength(file) is <= LongestFile and long length ? length : 0];
            return Parse(bytes.AsSpan(0, new Disk().Read(file, bytes, 0)));
        }
        catch (Exception failure) when (failure is NotSupportedException || FileErrors.IsFileError(failure))
        {
            return new();
        }
    }

    public static FolderNotes Parse(ReadOnlySpan<byte> json)
    {
        try
        {
            return JsonSerializer.Deserialize(json, NotesJson.Default.FolderNotes) is { Version: 1, IsSound: true } notes
                ? notes
                : new();
        }
        catch (JsonException)
        {
            return new();
        }
    }

    /// <summary>A part without notes was last compared with its files when it was written.</summary>
    public PartNotes Of(Part part) => Sets.TryGetValue(part.Number, out PartNotes? notes)
        ? notes
        : Sets[part.Number] = new() { Scrubbed = File.GetLastWriteTimeUtc(part.Path) };

    public void Write(string parityFolder, Disk disk)
    {
        byte[] json = JsonSerializer.SerializeToUtf8Bytes(this, NotesJson.Default.FolderNotes);
        using PendingSet output = new(Path.Join(parityFolder, OwnFiles.FolderNotes), disk);
        output.Begin(json.Length);
        output.Write(json, 0);
        output.Commit(Disk.OwnerReadsAndWrites, old: null, owner: parityFolder);
    }

    // The reader enforces the types of properties, but not those of the items of collections.
    private bool IsSound => Folder?.Contains('\0') != true && !Exclude.Concat(Mounts).Contains(null)
        && Sets.Values.All(notes => notes is { Margin: >= 0 and <= 1 } && !notes.Damage.Contains(null!));
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(FolderNotes))]
internal sealed partial class NotesJson : JsonSerializerContext;
