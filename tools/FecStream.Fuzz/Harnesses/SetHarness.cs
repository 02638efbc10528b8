using FecStream.Files;
using FecStream.Streaming;

namespace FecStream.Fuzz;

/// <summary>Verifies and repairs damaged files with a parity file that is damaged, forged, or both.</summary>
internal sealed class SetHarness : Harness
{
    [Flags]
    private enum Ways : byte
    {
        Forge = 1,
        Verify = 2,
        Copy = 4,
        RestoreModified = 8,
        CheckParity = 16,
        NameTheBase = 32,
    }

    public override IEnumerable<string> Words =>
        ["..", "../", "link/", "\u0002..", "\u00e9", "\U0001F600", "**", ".fecstream-"];

    public override IEnumerable<byte[]> Seeds() => SampleSet.All.SelectMany((sample, number) =>
        ((Ways[])[0, Ways.Copy, Ways.RestoreModified | Ways.CheckParity]).SelectMany((ways, harm) => (byte[][])
        [
            [(byte)number, (byte)ways, 1, 0, (byte)harm, 1, 4, 0, 32, 0, 99, 0, 1, 2, 0, 9, 0, 0, 9, 0],
            [(byte)number, (byte)(ways | Ways.Forge), 1, 0, (byte)(2 + harm), .. SetForge.ChoicesFor(sample.Value)],
        ]));

    public override void Run(byte[] input)
    {
        Choices choices = new(input);
        (SampleSet sample, Ways ways) = (choices.OneOf(SampleSet.All).Value, choices.Flags<Ways>());
        using Sandbox sandbox = sample.Plant();
        for (int count = choices.Below(5); count > 0; count--)
        {
            Harm(sample.PathIn(sandbox, choices.OneOf(sample.Contents).Path), choices);
        }

        string set = SampleSet.SetIn(sandbox);
        File.WriteAllBytes(set, sample.Parity);
        if (ways.HasFlag(Ways.Forge))
        {
            SetForge.Write(set, sample, choices);
        }

        if (!choices.AreOver && new FileInfo(set).Length <= 1 << 20)
        {
            File.WriteAllBytes(set, choices.Damage(File.ReadAllBytes(set), maxTimes: 8));
        }

        (string[] bystanders, byte[]?[] before) = (SampleSet.Bystanders(sandbox), sample.Read(sandbox));
        SetReport? report = Check(sandbox, ways);
        Require(SampleSet.Bystanders(sandbox).SequenceEqual(bystanders), "nothing is written outside the folder");
        if (report is null || (ways & (Ways.Verify | Ways.Copy)) != 0)
        {
            Require(
                sample.Read(sandbox).Zip(before).All(pair => pair.First.SequenceEqual(pair.Second)), "the files stay");
        }
        else if (!ways.HasFlag(Ways.Forge))
        {
            sample.RequireTheTruth(report, sample.Read(sandbox));
        }
    }

    private static SetReport? Check(Sandbox sandbox, Ways ways)
    {
        string set = SampleSet.SetIn(sandbox), root = SampleSet.RootIn(sandbox);
        try
        {
            StoredSetSettings preface = Inspect(set, out bool staysInSight);

            // A set may name any neighbour of its own as what it protects.
            bool isNamed = ways.HasFlag(Ways.NameTheBase) || preface.Name != "tree";
            RepairOptions options = new()
            {
                Threads = 1,
                Base = isNamed ? root : null,
                CheckParity = ways.HasFlag(Ways.CheckParity),
                RestoreModified = ways.HasFlag(Ways.RestoreModified),
                Destination = ways.HasFlag(Ways.Copy) ? SampleSet.CopyIn(sandbox) : null,
            };
            return !staysInSight ? null
                : ways.HasFlag(Ways.Verify) ? ParitySet.Verify(set, options)
                : ParitySet.Repair(set, options);
        }
        catch (Exception refusal) when (refusal is UnrecognisedFormatException or SetLostException or IOException
            || refusal is ArgumentException { ParamName: null, Message: ['\'', ..] })
        {
            return null;
        }
    }

    // Should a repair ever follow a path or a link, that must not take it out of the sandbox.
    private static StoredSetSettings Inspect(string set, out bool staysInSight)
    {
        using ParityFile parity = ParityFile.Open(set, exclusive: false, DiskReader.Cached, null, default);
        TreeEntry[] entries = [.. parity.Index.Entries.All];
        Require(parity.Index.Info is { DataBytes: >= 0, LongestBurst: >= 0 }, "figures are sane");
        Require(!entries.SelectMany(entry => entry.Path.Split('/')).Any(name => name is "" or "." or ".."),
            "names are plain");
        staysInSight = !entries.Any(entry => Path.IsPathRooted(entry.Target))
            && entries.Sum(entry => entry.Target.AsSpan().Count("..")) <= SampleSet.Depth;
        return parity.Index.Preface;
    }

    private static void Harm(string path, Choices choices)
    {
        switch (FileStat.Of(path)?.Kind == EntryKind.File ? choices.Below(6) : -1)
        {
            case (0 or 1) and int kind:
                SampleSet.Rewrite(path, choices.Damage(File.ReadAllBytes(path), maxTimes: 6), isEdit: kind == 1);
                break;
            case 2:
                File.Delete(path);
                break;
            case 3:
                File.Move(path, path + "-moved");
                break;
            case 4:
                File.Delete(path);
                Directory.CreateDirectory(path);
                break;
            case 5 when Path.GetDirectoryName(path) is [.., '/', 'a'] folder
                && FileStat.Of(folder)?.Kind == EntryKind.Folder:
                Directory.Delete(folder, recursive: true);
                File.CreateSymbolicLink(folder, "../outside");
                break;
        }
    }
}
