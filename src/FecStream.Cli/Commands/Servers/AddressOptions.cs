using System.CommandLine;
using FecStream.Network;

namespace FecStream.Cli;

/// <summary>Creates command-line options whose value is HOST:PORT.</summary>
internal static class AddressOptions
{
    public static Option<HostPort> Listen(string description, bool required = true) =>
        Address("--listen", description, required, allowsAnyPort: true);

    public static Option<HostPort> Remote(string name, string description, bool required = true) =>
        Address(name, description, required, allowsAnyPort: false);

    private static Option<HostPort> Address(
        string name, string description, bool required, bool allowsAnyPort) => new(name)
        {
            HelpName = "HOST:PORT",
            Description = description,
            Required = required,
            CustomParser = result =>
            {
                try
                {
                    HostPort address = HostPort.Parse(result.Tokens[^1].Value);
                    return address.Port > 0 || allowsAnyPort
                        ? address
                        : throw new FormatException("port 0 cannot be connected to.");
                }
                catch (FormatException fault)
                {
                    result.AddError($"{name}: {fault.Message}");
                    return null;
                }
            },
        };
}
