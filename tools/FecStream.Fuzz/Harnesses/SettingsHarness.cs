using System.Text.Json;
using FecStream.Files;
using FecStream.Network;
using FecStream.Service;

namespace FecStream.Fuzz;

/// <summary>The service's settings, a folder's notes, HOST:PORT or a key file, as the first byte says.</summary>
internal sealed class SettingsHarness : Harness
{
    private const string Key = "# A sample\n000102030405060708090a0b0c0d0e0f 101112131415161718191A1B1C1D1E1F\n";

    private const string Notes = """
        {"version":1,"folder":"a","exclude":["*.tmp","a/**/b/"],"mounts":["m"],
        "sets":{"1":{"scrubbed":"2025-01-02T03:04:05Z",
        "margin":0.5,"keepUntil":null,"damage":[{"path":"a/b","restorable":true,"denied":false}]}}}
        """;

    private static readonly string[] Parts =
    [
        """ "Folders":[{"Path":"a","Redundancy":10,"ParityPath":"p","Exclude":["*"]},{"Path":"b","Repair":true}] """,
        """ "Folders":[{"Path":"a","Settle":"00:00:30","ScrubEvery":"7.00:00:00","ScrubRate":"20M"}] """,
        """ "Folders":[{"Path":"a"}],"OnDamage":["true","x"] """,
        """ "Folders":[{"Path":"a","ScrubHours":"22:30 - 6","RescanEvery":"00:10:00"}] """,
        """ "TunnelServers":[{"Listen":"[::1]:1","Target":"localhost:2","KeyFile":"key","Rate":"2Mbit/s"}] """,
        """ "TunnelServers":[{"Listen":"a:1","Allow":["b:1"],"AllowListen":"b:3","KeyFile":"key"}] """,
        """ "TunnelClients":[{"Server":"a:1","Forward":"c:1=b:1","IdleTimeout":"90s","KeyFile":"key"}] """,
        """ "TunnelClients":[{"Listen":"localhost:1","Server":"a.test:2","KeyFile":"key"}],"Metrics":"127.0.0.1:3" """,
        """ "Relays":[{"Listen":"[::1]:1","Connect":"localhost:2","Coded":"listen","Redundancy":"20%"}] """,
        """ "Relays":[{"Device":"tty","Baud":9600,"Rate":"4.8k","Connect":"localhost:2","LineTimeout":"0:01:00"}] """,
    ];

    public override IEnumerable<string> Words =>
    [
        "null", "true", "[]", "{}", "\"\"", "\\u0000", "\\ud800", "NaN", "Infinity", "1e308",
        "9223372036854775807", "//", "/*",
        "::ffff:", "%1", "xn--", "\u00e9", "KiB", "9999-12-31T23:59:59Z", "0001-01-01T00:00:00+14:00", ":0",
        "\"StatusHosts\":[\"a\"],", "\"StatusShowsNames\":true,",
    ];

    public override IEnumerable<byte[]> Seeds() =>
    [
        .. Parts.Select(part => (byte[])[0, .. Utf8($"{{\"FecStream\":{{{part}}}}}")]),
        [0, .. Utf16($"{{\"FecStream\":{{{Parts[4]}}}}}")],
        [1, .. Utf8(Notes)], [2, .. "a.test:80"u8], [2, .. "[fe80::1%2]:80"u8], [2, .. "127.0.0.1:0"u8],
        [3, .. Utf8(Key)], [3, .. Utf16(Key)],
    ];

    public override void Run(byte[] input)
    {
        if (input is [byte choice, .. byte[] text])
        {
            ((Action<byte[]>[])[ReadSettings, ReadNotes, ReadAddress, ReadKey])[choice % 4](text);
        }
    }

    private static void ReadSettings(byte[] text)
    {
        using Sandbox home = new();
        home.Write("key", Utf8(Key));
        home.Write("a/file", []);
        try
        {
            SettingsSection root =
                SettingsFile.Read(new MemoryStream(text), home.Root, new Dictionary<string, string>());
            if (StaysAtHome(root["FecStream"], depth: 3))
            {
                ServiceSettings settings =
                    new SettingsReader().Read(root.AllowOnlyKeys("FecStream", "Serilog", "$schema")["FecStream"]);
                Require(
                    settings.Folders.All(folder =>
                        folder.Redundancy is >= 1 and <= 100 && folder.Path != folder.ParityPath),
                    "a folder's settings can be used");
            }
        }
        catch (SettingsException)
        {
        }
    }

    // The reader opens the files that the settings name, and those of this machine are none of a fuzzer's business.
    private static bool StaysAtHome(SettingsSection section, int depth) =>
        (section.Value is not string value
            || !(Path.IsPathRooted(value) || value.Contains("..", StringComparison.Ordinal)))
        && (depth == 0 || section.Children.All(child => StaysAtHome(child.Section, depth - 1)));

    private static void ReadNotes(byte[] text)
    {
        FolderNotes notes = FolderNotes.Parse(text);
        _ = new ExcludeRules(notes.Exclude).Excludes("a/b/c.tmp", isFolder: false);
        Require(notes.Sets.Values.SelectMany(part => part.Damage).All(damage => damage.Path is not null),
            "damage has a path");
        Require(Written(FolderNotes.Parse(Written(notes))).SequenceEqual(Written(notes)), "notes read back");

        static byte[] Written(FolderNotes notes) =>
            JsonSerializer.SerializeToUtf8Bytes(notes, NotesJson.Default.FolderNotes);
    }

    private static void ReadAddress(byte[] text)
    {
        if (UnlessRefused(() => HostPort.Parse(System.Text.Encoding.UTF8.GetString(text))) is HostPort address)
        {
            Require(HostPort.Parse(address.ToString()) == address, "an address reads back");
        }
    }

    private static void ReadKey(byte[] text)
    {
        if (UnlessRefused(() => TunnelKey.Read(new MemoryStream(text))) is TunnelKey key)
        {
            Require(TunnelKey.Read(new MemoryStream(Utf8(key.Export()))).Bytes.SequenceEqual(key.Bytes),
                "a key reads back");
        }
    }
}
