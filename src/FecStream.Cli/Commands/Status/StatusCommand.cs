using System.Net;
using System.Text;
using System.Text.Json;
using FecStream.Network;

namespace FecStream.Cli;

/// <summary>The `status` command: asks the running service how its folders and tunnels are.</summary>
internal sealed class StatusCommand() : FecCommand(
    "status", "Ask the running service whether its files are safe, and how its tunnels are.", ConfigOption.Option)
{
    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream status", "Show each folder and tunnel. Exit 6 if the service is not running."),
        ("fecstream status --config photos.json --json", "The same as JSON, from the service with these settings."),
    ];

    protected override async Task<ExitCode> RunAsync(CommandContext context)
    {
        HostPort address = ConfigOption.Read(context, ConfigOption.PathIn(context), AddressIn);
        byte[] json = await StatusClient.FetchAsync(address, context.Token);
        try
        {
            ServiceStatus status = ServiceStatus.FromJson(json);
            StandardStreams.Print(context.Get(SharedOptions.Json)
                ? Encoding.UTF8.GetString(json)
                : StderrMessages.Join(context.Get(SharedOptions.Quiet) ? [status.Summary] : StatusLines.Of(status)));
            return ExitCode.Success;
        }
        catch (JsonException)
        {
            throw new IOException($"what answers at {address} is not a FecStream service.");
        }
    }

    // Only this setting is read, so that the command works without access to key files, and if others are wrong.
    private static HostPort AddressIn(SettingsSection root)
    {
        SettingsSection setting = root["FecStream"]["Metrics"];
        HostPort address = setting.Exists
            ? AddressReader.Remote(setting)
            : throw setting.Invalid("is not set, so the service cannot be asked. Set it, as to \"localhost:9464\"");
        bool isWildcard = IPAddress.TryParse(address.Host, out IPAddress? ip)
            && (ip.Equals(IPAddress.Any) || ip.Equals(IPAddress.IPv6Any));
        return isWildcard ? new HostPort("localhost", address.Port) : address;
    }
}
